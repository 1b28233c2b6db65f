// What a file is packed with, going by its name or by its first bytes.
import { isUtf8 } from "node:buffer";
import { Refusal } from "../../support/errors.js";

export const EXTENSIONS = { gzip: ".gz", zstd: ".zst", bzip2: ".bz2", xz: ".xz" } as const;
export type Compression = keyof typeof EXTENSIONS;

/** Enough to reach the mark of a tar archive. */
export const TELLING_BYTES = 265;

// Bytes are matched as hexadecimal text.
const COMPRESSIONS: readonly (readonly [Compression, RegExp])[] = [
  ["gzip", /^1f8b/],
  ["zstd", /^(28b52ffd|5.2a4d18)/],
  ["bzip2", /^425a683[1-9](314159265359|177245385090)/],
  ["xz", /^fd377a585a00/],
];

const UNPACK = "Unpack it first; text is read as it is, or in gzip, zstd, bzip2 or xz";
const NOT_TEXT: readonly (readonly [mark: RegExp, what: string, remedy?: string])[] = [
  [/^504b(0304|0506|0708)/, "a zip archive, or a workbook such as .xlsx", "Unpack it, or export it as CSV"],
  [/^d0cf11e0a1b11ae1/, "an Office document, such as .xls", "Export it as CSV"],
  [/^.{514}7573746172(00|202000)/, "a tar archive"],
  [/^377abcaf271c/, "a 7-Zip archive"],
  [/^526172211a07/, "a RAR archive"],
  [/^(04224d18|02214c18)/, "compressed with LZ4"],
  [/^(ff060000734e61507059|82534e4150505900)/, "compressed with Snappy"],
  [/^1f9d/, "packed by compress (.Z)"],
  [/^4c5a495001/, "compressed with lzip"],
  [/^894c5a4f00/, "compressed with lzop"],
  [/^5d0000..0.ffffffff/, "compressed with LZMA"],
  [/^5041523115/, "a Parquet file", "Read it with parquetFile"],
  [/^52444454534f424a..000000/, "an object file", "Read it with objectFile"],
  [/^4f626a01/, "an Avro file", "Convert it to Parquet or JSON Lines"],
];

/** These have no mark of their own. */
const UNMARKED = /\.(snappy|lz4|deflate|zz|br|lzma|lzo|orc)$/i;

export function compressionNamedBy(path: string): Compression | undefined {
  const name = path.slice(-4).toLowerCase();
  return (Object.keys(EXTENSIONS) as Compression[]).find((kind) => name.endsWith(EXTENSIONS[kind]));
}

export function compressionShownBy(head: Buffer): Compression | undefined {
  const hex = head.toString("hex", 0, 10);
  return COMPRESSIONS.find(([, mark]) => mark.test(hex))?.[0];
}

/** Refuses by name an archive, or a file of another format, whose bytes would otherwise be blamed on their encoding. */
export function refuseIfNotText(path: string, head: Buffer): void {
  const hex = head.toString("hex", 0, TELLING_BYTES);
  const refuse = (what: string, remedy = UNPACK): Refusal =>
    new Refusal("RDD_NOT_TEXT", `${path} is ${what}, and not text. ${remedy}.`);
  for (const [mark, what, remedy] of NOT_TEXT) if (mark.test(hex)) throw refuse(what, remedy);
  if (compressionShownBy(head)) throw refuse("compressed twice");
  const extension = UNMARKED.exec(path)?.[0];
  if (extension && (head.includes(0) || !isUtf8(head))) throw refuse(`a ${extension} file`);
}
