export type Constant = number | bigint | string | boolean | Date;

/**
 * A comparison that a source's row must meet to pass the filter after it, with JavaScript's meaning: `null < 1` holds, and `1n`
 * is not `1`. It is plain data, so that a plan can hold it.
 *
 * Conditions come in a list, in the order in which the filter tests them. It must do nothing else before the last of them that
 * could throw or be noticed, since the rows that they rule out never reach it.
 */
export type Condition = Operand &
  (
    | { readonly operator: "===" | "<" | "<=" | ">" | ">="; readonly constant: Constant }
    | { readonly operator: "one of"; readonly constants: readonly Constant[] }
  );

/** The left side of a comparison. */
export interface Operand {
  /** The names that lead from the row to the field. */
  readonly path: readonly string[];
  /** Set where `Number(field)` or `field.getTime()` is compared, and not the field itself. */
  readonly through?: "Number" | "getTime" | undefined;
  /** Whether the filter would throw if the field, or an object on the way to it, were null. */
  readonly throwsOnNull: boolean;
}

/** What is known of one field in some rows, in which it is either null or of one type. */
export interface ValueRange {
  /**
   * Values of that type, such that `min <= value && value <= max` unless the value is NaN. They need not occur. `"unknown"` is
   * for a primitive or a date with no such bounds, and `"no values"` for a field that is always null.
   */
  readonly bounds: { readonly min: Constant; readonly max: Constant } | "unknown" | "no values";
  /** False only if neither the field nor an object on the way to it is ever null. */
  readonly hasNulls: boolean;
}

/**
 * Whether the filter would drop every row, and throw for none.
 * @param rangeOf - gives nothing for a field that may hold anything
 */
export function rulesOut(
  conditions: readonly Condition[],
  rangeOf: (path: readonly string[]) => ValueRange | undefined,
): boolean {
  for (const condition of conditions) {
    const range = rangeOf(condition.path);
    if (range === undefined || mayThrow(condition, range)) return false;
    if (!mayHold(condition, range)) return true;
  }
  return false;
}

function mayThrow({ through, throwsOnNull }: Condition, { bounds, hasNulls }: ValueRange): boolean {
  if (hasNulls && throwsOnNull) return true;
  if (through !== "getTime" || bounds === "no values") return false;
  return bounds === "unknown" || !(bounds.min instanceof Date);
}

function mayHold(condition: Condition, { bounds, hasNulls }: ValueRange): boolean {
  if (bounds === "unknown") return true;
  const seen = (value: Constant | null): Constant | null => (condition.through ? Number(value) : value);
  if (hasNulls && mayHoldBetween(condition, seen(null), seen(null))) return true;
  if (bounds === "no values") return false;
  const { min, max } = bounds;
  // Text is in another order once it is read as numbers.
  if (typeof min === "string" && min !== max && (condition.through || !constantsOf(condition).every(isText)))
    return true;
  return mayHoldBetween(condition, seen(min), seen(max));
}

const isText = (constant: Constant): boolean => typeof constant === "string";

function constantsOf(condition: Condition): readonly Constant[] {
  return condition.operator === "one of" ? condition.constants : [condition.constant];
}

function mayHoldBetween(condition: Condition, least: Constant | null, most: Constant | null): boolean {
  // The operators convert mixed types here as they do in the filter.
  const [min, max] = [least, most] as number[];
  return (constantsOf(condition) as number[]).some((constant) => {
    switch (condition.operator) {
      case "<":
        return min < constant;
      case "<=":
        return min <= constant;
      case ">":
        return max > constant;
      case ">=":
        return max >= constant;
      default:
        // `includes` finds NaN, which lies outside any bounds.
        return min !== null && typeof min === typeof constant && !(constant < min || constant > max);
    }
  });
}
