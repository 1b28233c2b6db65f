import { lazily } from "../../support/libraries.js";

// hyparquet parses footers and decodes pages for us. Its own rows are not used: it rounds decimals, reads all binary as
// text, turns a map's keys into strings, drops a field named `__proto__`, and holds a whole row group at once.
export const metadata = lazily<typeof import("hyparquet/src/metadata.js")>("hyparquet/src/metadata.js");
export const headers = lazily<typeof import("hyparquet/src/column.js")>("hyparquet/src/column.js");
export const dataPages = lazily<typeof import("hyparquet/src/datapage.js")>("hyparquet/src/datapage.js");
export const plain = lazily<typeof import("hyparquet/src/plain.js")>("hyparquet/src/plain.js");
export const conversions = lazily<typeof import("hyparquet/src/convert.js")>("hyparquet/src/convert.js");
export const codecs = lazily<typeof import("hyparquet-compressors")>("hyparquet-compressors");
export const writer = lazily<typeof import("hyparquet-writer")>("hyparquet-writer");
export const zlib = lazily<typeof import("node:zlib")>("node:zlib");
