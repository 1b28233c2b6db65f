// Strings that a function makes are written both ways: as bytes, and as the real thing. The way that nothing uses is dropped.

import { type Emitter, unsupported } from "../code/emitter.js";
import { isNumeric, realCode, wordsOf } from "./primitives.js";
import type { Text, TextPiece, TextSource, Value } from "./value.js";

const sources = new WeakMap<Emitter, readonly TextSource[]>();

export function builtSource(out: Emitter, isAscii: boolean): TextSource {
  if (!sources.has(out)) {
    const builder = out.scratch("new text.TextBuilder()", "built", "always");
    const bytes = out.scratch(`${builder}.bytes`, "builtBytes", "always");
    out.builder = builder;
    sources.set(
      out,
      [false, true].map((isAscii) => ({ bytes, isAscii, builder })),
    );
  }
  return (sources.get(out) as readonly TextSource[])[Number(isAscii)];
}

export function built(out: Emitter, pieces: readonly TextPiece[], string: string): Text {
  const source = builtSource(
    out,
    pieces.every(({ isAscii }) => isAscii),
  );
  const from = out.bind(`${source.builder}.used`, "from");
  const to = out.bind(appending(out, from, pieces), "to");
  return { kind: "text", source, from, to, pieces, string: out.bind(string, "string") };
}

/** The leaves that keep a string as built text: where it begins, where it ends and the real string. */
export function builtLeaves(out: Emitter, value: Value): string[] {
  const { builder } = builtSource(out, false);
  if (value.kind === "text" && value.source.builder) return [value.from, value.to, realCode(out, value)];
  const from = `${builder}.used`;
  return [
    from,
    appending(out, from, piecesOf(out, value) ?? unsupported("a string that is not well formed")),
    realCode(out, value),
  ];
}

function appending(out: Emitter, from: string, pieces: readonly TextPiece[]): string {
  return pieces.reduce((at, { method, operands }) => `${out.builder}.${method}(${at}, ${operands})`, from);
}

function rangePiece(out: Emitter, method: string, text: Text): TextPiece {
  return { method, operands: `${wordsOf(out, text)}, ${text.from}, ${text.to}`, isAscii: text.source.isAscii };
}

/** Of a string that is bytes, a constant or one of a few. Any other is real already, and is best left so. */
function piecesOf(out: Emitter, value: Value): readonly TextPiece[] | undefined {
  if (value.kind === "text") return value.pieces ?? [rangePiece(out, "range", value)];
  if (value.kind === "constant" && /^[ -~]$/.test(value.value as string)) {
    return [{ method: "byte", operands: String((value.value as string).charCodeAt(0)), isAscii: true }];
  }
  const strings =
    value.kind === "constant"
      ? [value.value as string]
      : value.kind === "coded"
        ? (value.table.known as string[] | undefined)
        : undefined;
  if (value.kind !== "coded" && !strings?.[0].isWellFormed()) return undefined;
  return [
    {
      method: "string",
      operands: realCode(out, value),
      isAscii: strings?.every((each) => Buffer.byteLength(each) === each.length) ?? false,
    },
  ];
}

export function joinedText(out: Emitter, a: Value, b: Value): Text | undefined {
  const [first, second] = [a, b].map((each) => piecesOf(out, each));
  return first && second && built(out, [...first, ...second], `${realCode(out, a)} + ${realCode(out, b)}`);
}

export function textOfNumber(out: Emitter, number: Value): Text | undefined {
  if (number.kind !== "int64" && !(number.kind === "real" && isNumeric(number.type))) return undefined;
  return built(out, [{ method: "number", operands: number.code, isAscii: true }], `"" + ${number.code}`);
}

export function withCase(out: Emitter, text: Text, name: "toLowerCase" | "toUpperCase"): Text {
  return built(
    out,
    [rangePiece(out, name === "toLowerCase" ? "lowerCase" : "upperCase", text)],
    `${realCode(out, text)}.${name}()`,
  );
}
