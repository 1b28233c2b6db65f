import { lazily } from "../../support/process/libraries.js";

// Pages are decoded here and not by hyparquet, which makes a bigint or an array of bytes for each value.
export const alp = lazily<typeof import("hyparquet/src/alp.js")>("hyparquet/src/alp.js");
export const conversions = lazily<typeof import("hyparquet/src/convert.js")>("hyparquet/src/convert.js");
export const slowSnappy = lazily<typeof import("hyparquet/src/snappy.js")>("hyparquet/src/snappy.js");
export const codecs = lazily<typeof import("hyparquet-compressors")>("hyparquet-compressors");
export const writer = lazily<typeof import("hyparquet-writer")>("hyparquet-writer");
