import { isUtf8 } from "node:buffer";
import { Refusal, show } from "../../support/errors.js";
import { lazily } from "../../support/process/libraries.js";

const iconv = lazily<typeof import("iconv-lite")>("iconv-lite");

export interface Encoding {
  readonly name: string;
  /** The bytes in a code unit. A line break is a whole unit, and never part of another character. */
  readonly width: 1 | 2 | 4;
  unitAt(bytes: Buffer, offset: number): number;
  /** Whole characters as UTF-8, which may be the same bytes. Gives `undefined` if any byte is invalid. */
  toUtf8(bytes: Buffer): Buffer | undefined;
}

const byteAt = (bytes: Buffer, offset: number): number => bytes[offset] as number;

const UTF_8: Encoding = {
  name: "utf-8",
  width: 1,
  unitAt: byteAt,
  toUtf8: (bytes) => (isUtf8(bytes) ? bytes : undefined),
};

function utf16(name: "utf-16le" | "utf-16be"): Encoding {
  return {
    name,
    width: 2,
    unitAt: name === "utf-16le" ? (bytes, at) => bytes.readUInt16LE(at) : (bytes, at) => bytes.readUInt16BE(at),
    toUtf8(bytes) {
      try {
        return Buffer.from(new TextDecoder(name, { fatal: true, ignoreBOM: true }).decode(bytes));
      } catch {
        return undefined;
      }
    },
  };
}

function utf32(name: "utf-32le" | "utf-32be"): Encoding {
  const unitAt: Encoding["unitAt"] =
    name === "utf-32le" ? (bytes, at) => bytes.readUInt32LE(at) : (bytes, at) => bytes.readUInt32BE(at);
  return {
    name,
    width: 4,
    unitAt,
    toUtf8(bytes) {
      if (bytes.length % 4 !== 0) return undefined;
      for (let at = 0; at < bytes.length; at += 4) {
        const point = unitAt(bytes, at);
        if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) return undefined;
      }
      return Buffer.from(iconv().decode(bytes, name, { stripBOM: false }));
    },
  };
}

/** Node's own decoder misreads some of these without an error, such as the euro sign of windows-1252. */
function legacy(name: string, hasEveryByte: boolean): Encoding {
  return {
    name,
    width: 1,
    unitAt: byteAt,
    toUtf8(bytes) {
      const text = iconv().decode(bytes, name, { stripBOM: false });
      if (!text.includes("\uFFFD")) return Buffer.from(text);
      if (hasEveryByte) return Buffer.from(text.replace(/\uFFFD/g, (_, at) => String.fromCharCode(bytes[at])));
      // Of these encodings, only gb18030 can spell the replacement character itself.
      return name === "gb18030" && iconv().encode(text, name).equals(bytes) ? Buffer.from(text) : undefined;
    },
  };
}

/** The encoding with this WHATWG label. Refuses a label that is unknown. */
export function encodingNamed(label = "utf-8"): Encoding {
  const wide = /^utf-?32-?(le|be)?$/i.exec(label);
  if (wide) return utf32(wide[1]?.toLowerCase() === "be" ? "utf-32be" : "utf-32le");
  const name = standardName(label);
  if (name === "utf-8") return UTF_8;
  if (name === "utf-16le" || name === "utf-16be") return utf16(name);
  // WHATWG reads latin1 as windows-1252. The five bytes that Windows leaves out are control characters in latin1.
  const isLatin1 = name === "windows-1252" && !/1252|ascii|ansi/i.test(label);
  if (name !== undefined && iconv().encodingExists(name)) return legacy(name, isLatin1);
  throw new Refusal(
    "RDD_BAD_ARGUMENT",
    `the encoding ${show(label)} is not supported. Use a name such as "utf-8", "utf-16le" or "windows-1252".`,
  );
}

function standardName(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

export const LONGEST_MARK = 4;

/** The byte-order mark that a file starts with. As in a browser, it overrules the encoding that was asked for. */
export function byteOrderMark(head: Buffer): { encoding: Encoding; length: number } | undefined {
  if (head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf) return { encoding: UTF_8, length: 3 };
  const four = head.length < 4 ? 0 : head.readUInt32BE(0);
  if (four === 0xfffe0000) return { encoding: utf32("utf-32le"), length: 4 };
  if (four === 0x0000feff) return { encoding: utf32("utf-32be"), length: 4 };
  if (head[0] === 0xff && head[1] === 0xfe) return { encoding: utf16("utf-16le"), length: 2 };
  if (head[0] === 0xfe && head[1] === 0xff) return { encoding: utf16("utf-16be"), length: 2 };
  return undefined;
}
