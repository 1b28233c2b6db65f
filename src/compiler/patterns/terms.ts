// The regular expressions that can be matched on bytes: those that repeat only single characters, and never look around.

import { unsupported } from "../code/emitter.js";

export type Term = Repeat | Choice | { readonly kind: "start" | "end" | "boundary" };

/** One character of some class, some number of times. */
export interface Repeat {
  readonly kind: "repeat";
  /** The class, as the expression spells it. */
  readonly atom: string;
  readonly least: number;
  readonly most: number;
  readonly isLazy: boolean;
}

export interface Choice {
  readonly kind: "choice";
  readonly options: readonly (readonly Term[])[];
  /** The number of the group that captures it. */
  readonly group?: number | undefined;
}

export interface Terms {
  /** It is group 0. */
  readonly whole: Choice;
  /** Of each group, by its number. */
  readonly names: readonly (string | undefined)[];
}

const ATOM = /^(\\[dDsSwWtnrfv]|\\[pP]\{[\w=]+\}|\\[ -/:-@[-`{-~]|\[(?:[^\]\\]|\\.)*\]|[^\\^$*+?()[\]{}|])/u;
const OPENING = /^\((?:(\?:)|\?<(\w+)>|(?!\?))/;
const QUANTIFIER = /^(?:([*+?])|\{(\d{1,4})(,(\d{0,4}))?\})(\??)/;
const PLACES = { "^": "start", $: "end", "\\b": "boundary" } as const;

export function termsOf({ source, flags }: RegExp): Terms {
  if (!/^g?(i?s?|s?u|i?u)$/.test(flags)) unsupported(`the flags ${flags}`);
  const names: (string | undefined)[] = [undefined];
  let rest = source;

  function take(token: RegExp): RegExpExecArray | undefined {
    const found = token.exec(rest) ?? undefined;
    rest = rest.slice(found?.[0].length ?? 0);
    return found;
  }

  function choice(group: number | undefined): Choice {
    const options: Term[][] = [[]];
    while (!take(/^(\)|$)/)) {
      if (take(/^\|/)) options.push([]);
      else options[options.length - 1].push(term());
    }
    return { kind: "choice", options, group };
  }

  function term(): Term {
    const place = take(/^(\^|\$|\\b)/)?.[0] as keyof typeof PLACES | undefined;
    // With both of these flags, two letters outside ASCII are parts of a word.
    if (place === "\\b" && /i.*u/.test(flags)) unsupported("a word's boundary in any case");
    if (place) return { kind: PLACES[place] };
    const opening = take(OPENING);
    if (opening) return repeated(choice(opening[1] ? undefined : names.push(opening[2]) - 1));
    const [atom] = take(ATOM) ?? unsupported(`the pattern ${rest}`);
    if (!flags.includes("u") && /^(\\p|[\ud800-\udfff])/i.test(atom)) unsupported("several characters as one");
    return { kind: "repeat", atom, ...bounds() };
  }

  function bounds(): Omit<Repeat, "kind" | "atom"> {
    const [, sign, least = 1, comma, most, lazy] = take(QUANTIFIER) ?? [];
    if (sign) return { least: Number(sign === "+"), most: sign === "?" ? 1 : Infinity, isLazy: lazy === "?" };
    return { least: Number(least), most: Number(comma ? most || Infinity : least), isLazy: lazy === "?" };
  }

  function repeated(inner: Choice): Choice {
    const { least, most, isLazy } = bounds();
    if (least === 1 && most === 1) return inner;
    if (most !== 1 || mayBeEmpty(inner)) unsupported("a group that is repeated");
    return { kind: "choice", options: isLazy ? [[], [inner]] : [[inner], []] };
  }

  const whole = choice(0);
  if (names.some((name, group) => name && names.indexOf(name) !== group)) unsupported("two groups of one name");
  return { whole, names };
}

function mayBeEmpty(term: Term): boolean {
  if (term.kind === "choice") return term.options.some((option) => option.every(mayBeEmpty));
  return term.kind !== "repeat" || term.least === 0;
}

/** The groups in a term that a match of it may leave unset. */
export function optionalGroups(term: Term, isOptional = false): number[] {
  if (term.kind !== "choice") return [];
  const inner = term.options.flat().flatMap((each) => optionalGroups(each, isOptional || term.options.length > 1));
  return isOptional && term.group !== undefined ? [term.group, ...inner] : inner;
}
