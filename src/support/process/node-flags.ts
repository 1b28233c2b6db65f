/**
 * Flags that bear on what a task does, and that a thread may be given. Loaders such as tsx are left out: closures arrive as
 * JavaScript, and loaders start slowly.
 */
const SWITCH = new RegExp(
  `^--(no-)?(${[
    "addons|global-search-paths|preserve-symlinks|cpu-prof|heap-prof",
    "warnings|trace-warnings|deprecation|(pending|throw|trace)-deprecation",
    "insecure-http-parser|(enable-)?network-family-autoselection|tls-(min|max)-v1\\.\\d|use-env-proxy",
    "(experimental-)?(require-module|strip-types|webstorage)",
    "experimental-(detect-module|import-meta-resolve|transform-types|(addon|json|vm|wasm)-modules)",
    "experimental-(eventsource|fetch|global-(customevent|navigator|webcrypto)|sqlite|websocket)",
  ].join("|")})$`,
);
const TAKES_VALUE =
  /^--(conditions|(cpu|heap)-prof-(dir|interval)|disable-warning|redirect-warnings|dns-result-order|max-http-header-size|network-family-autoselection-attempt-timeout|experimental-default-type)$/;

/** Those of Node's arguments that workers should have too, each as one word. */
export function flagsForTasks(args: readonly string[]): string[] {
  const flags: string[] = [];
  for (let at = 0; at < args.length; at++) {
    const [spelling, ...value] = args[at].split("=");
    const name = spelling === "-C" ? "--conditions" : spelling.replaceAll("_", "-");
    if (SWITCH.test(name)) flags.push(name);
    else if (TAKES_VALUE.test(name)) flags.push(`${name}=${value.length > 0 ? value.join("=") : args[++at]}`);
  }
  return flags;
}

/** The flags that decide which file an import means. Any version of Node knows them, so they can go to another machine. */
export function resolutionFlags(): string[] {
  const words = process.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/g) ?? [];
  const unquoted = words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/g, (_, text) => text.replace(/\\(.)/g, "$1")));
  return flagsForTasks([...unquoted, ...process.execArgv]).filter((flag) => /^--(conditions=|no-addons$)/.test(flag));
}
