import { type Emitter, literal } from "../code/emitter.js";
import { type Choice, optionalGroups, type Repeat, type Term } from "./terms.js";

/** Statements that match all the rest of a pattern from `at`, and return whether they could. */
interface Rest {
  readonly code: string;
  /** Whether it might match between the halves of a surrogate pair, where bytes have no position. */
  readonly mayBeginInPair: boolean;
}

const PARAMETERS = "words, from, at, to";
const LOW_SURROGATES = Array.from({ length: 1024 }, (_, offset) => String.fromCharCode(0xdc00 + offset));

/** The name of a table of the characters that an atom matches. */
export function classOf(out: Emitter, atom: string, flags: string): string {
  const operands = [atom, flags.replace("g", "")].map(literal).join(", ");
  return out.scratch(`new text.CharacterClass(${operands})`, "letters", "always");
}

/** Writes a backtracking search over UTF-8, from the end of the pattern to its start. */
export class MatcherWriter {
  readonly #out: Emitter;
  readonly #flags: string;
  readonly #cuts: string;
  readonly #classes = new Map<string, string>();

  /** @param cuts the array in which group `n` is noted at `2 * n` and `2 * n + 1`. One that is not set ends at -1. */
  constructor(out: Emitter, flags: string, cuts: string) {
    this.#out = out;
    this.#flags = flags;
    this.#cuts = cuts;
  }

  /** The name of a function of `(words, from, at, to)` that looks for the first match from `at` on. */
  search(whole: Choice): string {
    const rest = this.#choice(whole, { code: "return true;", mayBeginInPair: true });
    if (whole.options.every(([first]) => first?.kind === "start")) return this.#function(rest.code);
    const advance = `at = text.nextCharacter(words, at, ${this.#splitsPairs(rest)})`;
    return this.#function(`for (; !${this.#call(rest)}; ${advance}) if (at === to) return false; return true;`);
  }

  #classOf(atom: string): string {
    if (!this.#classes.has(atom)) this.#classes.set(atom, classOf(this.#out, atom, this.#flags));
    return this.#classes.get(atom) as string;
  }

  #term(term: Term, rest: Rest): Rest {
    if (term.kind === "choice") return this.#choice(term, rest);
    if (term.kind === "repeat") return this.#repeat(term, rest);
    const fails = { start: "at !== from", end: "at !== to", boundary: `!text.isBoundary(${PARAMETERS})` }[term.kind];
    return { code: `if (${fails}) return false; ${rest.code}`, mayBeginInPair: false };
  }

  #choice(choice: Choice, rest: Rest): Rest {
    const { options, group } = choice;
    const noting = (side: number): string => (group === undefined ? "" : `${this.#cuts}[${2 * group + side}] = at; `);
    const closing = { ...rest, code: noting(1) + rest.code };
    const after = options.length > 1 ? { ...closing, code: `return ${this.#call(closing)};` } : closing;
    const ways = options.map((terms) => terms.reduceRight((later: Rest, term) => this.#term(term, later), after));
    const unsetting = optionalGroups(choice).map((each) => `${this.#cuts}[${2 * each + 1}] = -1; `);
    const tries = (way: Rest): string => `${unsetting.join("")}if (${this.#call(way)}) return true;`;
    const code = ways.length > 1 ? `${ways.map(tries).join(" ")} return false;` : ways[0].code;
    return { code: noting(0) + code, mayBeginInPair: ways.some((way) => way.mayBeginInPair) };
  }

  #repeat({ atom, least, most, isLazy }: Repeat, rest: Rest): Rest {
    const byte = /^\\?[^\w.]$|^\\\.$|^\w$/.test(atom) ? atom.charCodeAt(atom.length - 1) : 128;
    const isByte = byte < 128 && !this.#flags.includes("i");
    const step = isByte
      ? `at < to && words.getUint8(at) === ${byte} ? at + 1 : -1`
      : `${this.#classOf(atom)}.step(words, at, to)`;
    const once = `if ((at = ${step}) < 0) return false; `;
    const needed = least > 1 ? `for (let n = 0; n < ${least}; n++) ${once}` : once.repeat(least);
    const pattern = new RegExp(atom, this.#flags);
    const mayBeginInPair = LOW_SURROGATES.some((half) => pattern.test(half)) || (least === 0 && rest.mayBeginInPair);
    if (least === most) return { code: needed + rest.code, mayBeginInPair };
    const [goesOn, spare] = [this.#call(rest), most - least];
    if (isLazy) {
      const isSpent = spare === Infinity ? "" : `if (n === ${spare}) return false; `;
      return { code: `${needed}for (let n = 0; !${goesOn}; n++) { ${isSpent}${once}} return true;`, mayBeginInPair };
    }
    const longest =
      spare === Infinity
        ? `at = ${this.#classOf(atom)}.pass(words, at, to);`
        : `for (let n = 0, next; n < ${spare} && (next = ${step}) >= 0; n++) at = next;`;
    const back = `at = text.previousCharacter(words, at, ${this.#splitsPairs(rest)})`;
    const code = `${needed}const least = at; ${longest} for (; !${goesOn}; ${back}) if (at === least) return false; return true;`;
    return { code, mayBeginInPair };
  }

  #splitsPairs({ mayBeginInPair }: Rest): boolean {
    return mayBeginInPair && !this.#flags.includes("u");
  }

  #call({ code }: Rest): string {
    return `${this.#function(code)}(${PARAMETERS})`;
  }

  #function(code: string): string {
    return this.#out.scratch(`(${PARAMETERS}) => { ${code} }`, "match", "always");
  }
}
