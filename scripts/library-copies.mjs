// A user's bundler cannot see the libraries that rdd-ts loads at first use. So the build embeds those that the core
// needs as text, which is compiled only inside a bundle. Each text opens with its licences, where no minifier drops them.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** Each library, with the part of it that we use. */
const CORE_LIBRARIES = {
  acorn: 'require("acorn")',
  "eslint-scope": 'require("eslint-scope")',
  seedrandom: '{ alea: require("seedrandom/lib/alea.js") }',
  tinyglobby: 'require("tinyglobby")',
};

/** CommonJS text by the library's name. */
export async function libraryCopies() {
  const entries = Object.entries(CORE_LIBRARIES).map(async ([name, exported]) => [name, await copyOf(exported)]);
  return Object.fromEntries(await Promise.all(entries));
}

async function copyOf(exported) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `module.exports = ${exported};`, resolveDir: "." },
    bundle: true,
    platform: "node",
    format: "cjs",
    minify: true,
    metafile: true,
    write: false,
    logLevel: "error",
  });
  const sources = Object.keys(metafile.inputs).filter((file) => file.includes("node_modules/"));
  const notices = [...new Set(sources.map(noticeFor))].join("\n\n");
  return `${notices.replace(/^/gm, "// ")}\n${outputFiles[0].text}`;
}

/** The package's licence file, or where none names the authors, the comment that opens the source. */
function noticeFor(source) {
  const [root, name] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(source);
  const files = readdirSync(root).filter((file) => /^licen[cs]e/i.test(file));
  const [opening] = /^(\/\*[\s\S]*?\*\/|(\/\/.*\n|\n)*)/.exec(readFileSync(source, "utf8"));
  const texts = [...files.map((file) => readFileSync(join(root, file), "utf8")), opening.replace(/^\/\/ ?/gm, "")];
  const notice = texts.find((text) => /^\s*Copyright\b/m.test(text));
  if (!notice) throw new Error(`Found no licence notice for ${source}`);
  return `${name}\n\n${notice.trim()}`;
}
