// Tells from the start of a file whether a quote inside quotes is doubled, as in RFC 4180, or has a backslash, as Spark writes it.
import { Signs } from "../signs.js";

const SPARK_PART = /(^|[\\/])part-\d+-[\da-f-]{36}[-.]c\d{3}\.csv[^\\/]*$/;

interface Evidence {
  /** Quoted fields that do not end where a field does. */
  flaws: number;
  endsInside: boolean;
  /** Whether a field holds a doubled quote or a lone backslash, neither of which Spark writes by default. */
  isUnlikeSpark: boolean;
}

/**
 * Gives `undefined` if the text ends too early to tell.
 * @param delimiters - any that the file may have
 */
export function escapeShownBy(
  path: string,
  text: string,
  isWhole: boolean,
  quote: string,
  delimiters: string,
): string | undefined {
  const isFromSpark = SPARK_PART.test(path);
  if (quote === "" || !(isFromSpark || text.includes(`\\${quote}`))) return quote;
  const [doubled, escaped] = [quote, "\\"].map((each) =>
    evidenceFor(new Signs(",", { quote, escape: each }), Buffer.from(text), isWhole, Buffer.from(`${delimiters}\r\n`)),
  );
  if (!isWhole && escaped.flaws === doubled.flaws && escaped.endsInside !== doubled.endsInside) return undefined;
  if (escaped.flaws !== doubled.flaws) return escaped.flaws < doubled.flaws && !escaped.isUnlikeSpark ? "\\" : quote;
  return isFromSpark && !escaped.isUnlikeSpark ? "\\" : quote;
}

function evidenceFor(signs: Signs, bytes: Buffer, isWhole: boolean, edges: Buffer): Evidence {
  const evidence = { flaws: 0, endsInside: false, isUnlikeSpark: false };
  const isEdge = (at: number): boolean => at < 0 || at >= bytes.length || edges.includes(bytes[at]);
  for (let at = signs.nextQuote(bytes, 0); at < bytes.length; at = signs.nextQuote(bytes, at + 1)) {
    if (!isEdge(at - 1)) continue;
    const close = signs.closingQuote(bytes, at + 1);
    evidence.endsInside = close === bytes.length;
    if (evidence.endsInside ? isWhole : !isEdge(close + 1)) evidence.flaws++;
    for (at++; at < close; at++) {
      if (bytes[at] === signs.escape && (bytes[at + 1] === signs.escape || bytes[at + 1] === signs.quote)) at++;
      else evidence.isUnlikeSpark ||= bytes[at] === signs.escape || bytes[at] === signs.quote;
    }
  }
  return evidence;
}
