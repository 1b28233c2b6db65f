// Reads a Markdown page as a script with its printed output. README.md in this folder has the rules.

const FENCE = /^(?<indent> *)(?<ticks>`{3,})(?<info>[^`\n]*)\n(?<body>[\s\S]*?)^ *\k<ticks> *$/dgm;
const END_OF_BLOCK = "\u241e\n";

interface Fence {
  readonly language: string;
  readonly flags: string[];
  readonly indent: string;
  readonly body: string;
  readonly bodySpan: [number, number];
  readonly span: [number, number];
}

export class Page {
  /** The input files that the page gives, by name. */
  readonly files = new Map<string, string>();
  /** Whether its script is JavaScript for plain Node, and not TypeScript. */
  readonly isPlain: boolean;
  readonly #text: string;
  readonly #blocks: { code: string; output: Fence | undefined }[] = [];

  constructor(text: string) {
    this.#text = text;
    const fences = fencesOf(text);
    this.isPlain = fences.some(runsPlain);
    for (const [index, fence] of fences.entries()) {
      const { flags, body, span } = fence;
      const file = fileNamed(flags);
      if (file !== undefined) this.files.set(file, body);
      if (file !== undefined || !(runsPlain(fence) || runsTyped(fence))) continue;
      const next = fences[index + 1];
      const isOutput = next?.language === "text" && !next.flags.length && !text.slice(span[1], next.span[0]).trim();
      this.#blocks.push({ code: body, output: isOutput ? next : undefined });
    }
  }

  /** The page's blocks in order, or "" if it has none. The line between two blocks marks the output. */
  get script(): string {
    return this.#blocks.map(({ code }) => `${code};process.stdout.write(${JSON.stringify(END_OF_BLOCK)});\n`).join("");
  }

  /** The page as it should read, given all that its script printed. */
  showing(printed: string): string {
    const parts = printed.split(END_OF_BLOCK);
    if (parts.length <= this.#blocks.length) throw new Error(`The script ended in block ${parts.length}:\n${printed}`);
    return this.#blocks.reduceRight((text, { output }, index) => {
      if (!output) return text;
      const body = parts[index].replace(/[^\n]$/, "$&\n").replace(/^(?=.)/gm, output.indent);
      return text.slice(0, output.bodySpan[0]) + body + text.slice(output.bodySpan[1]);
    }, this.#text);
  }
}

function fencesOf(text: string): Fence[] {
  return [...text.matchAll(FENCE)].map(({ groups, indices }) => {
    const { indent, info, body } = groups;
    const [language, ...flags] = info.trim().split(/\s+/);
    const unindented = body.replace(new RegExp(`^${indent}`, "gm"), "");
    return { language, flags, indent, body: unindented, bodySpan: indices.groups.body, span: indices[0] };
  });
}

function runsPlain({ language, flags }: Fence): boolean {
  return language === "js" && flags.includes("run");
}

function runsTyped({ language, flags }: Fence): boolean {
  return ["ts", "typescript"].includes(language) && !flags.includes("fragment");
}

function fileNamed(flags: string[]): string | undefined {
  return flags.find((flag) => flag.startsWith("file="))?.slice("file=".length);
}
