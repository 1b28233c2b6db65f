/*
 * The block format. Object files hold it, so a tag's number and layout never change. All is little-endian.
 *
 *   block     u32 rows, u8 columns, then each column (none if there are no rows)
 *             or, never in an object file: u32 rows, u8 RECORDED, u32 length, then what the class table recorded
 *   column    u8 tag, then the tag's layout for its n values. n is known from what encloses the column, and a column
 *             of no values takes no bytes
 *   ints      a column tagged Uint8, Uint16 or Int32
 *   text      u32 (characters * 2, plus 1 if UTF-16), then Latin-1 bytes or UTF-16 units
 *   shape     u32 hash, u32 length, then the field names as a JSON array in UTF-8. The hash only keys a cache
 *
 *   Undefined, Null                  nothing
 *   Boolean                          n bytes, 0 or 1
 *   Uint8, Uint16, Int32, Float64    n numbers
 *   BigInt64                         n signed 64-bit integers
 *   BigIntText                       a column of strings, in hexadecimal
 *   String                           ints lengths, then runs until all are covered: u32 strings, and those joined as text
 *   Binary                           u8 type (an index into BINARY_TYPES), ints byte lengths, then the bytes
 *   Tuple                            u8 width, then a column for each position
 *   List                             ints lengths, then one column of all the items
 *   Object                           shape, then a column for each field
 *   Instance                         text class token, then as Object
 *   Mixed                            u32 groups, ints the group of each value, then a column for each group
 *   from Date on                     one column of stand-ins: the plainer values that are noted beside each tag
 *
 * Typed columns add these. They are never in an object file or a checkpoint, and so are free to change.
 *
 *   Utf8                             u8 whether all is ASCII, ints byte lengths, then the bytes
 *   Coded                            u32 entries, ints the entry of each value, then a column of the entries
 *   Nullable                         u8 an index into GAPS, n bytes that are 1 for a gap, then a column with a value for every row
 *   SafeBigInt                       a column of numbers
 *   Repeated                         a column of one value
 */
export const Tag = {
  Undefined: 0,
  Null: 1,
  Boolean: 2,
  Uint8: 3,
  Uint16: 4,
  Int32: 5,
  Float64: 6,
  BigInt64: 7,
  BigIntText: 8,
  String: 9,
  Binary: 10,
  Tuple: 11,
  List: 12,
  Object: 13,
  Instance: 14,
  Mixed: 15,
  Utf8: 16,
  Coded: 17,
  Nullable: 18,
  SafeBigInt: 19,
  Repeated: 20,
  Date: 32, // milliseconds since 1970
  Dictionary: 33, // [names, values]
  BareObject: 34, // [names, values], of an object with no prototype
  Map: 35, // [keys, values]
  KeyMap: 36, // [keys, values]
  Set: 37, // items
  RegExp: 38, // [source, flags, lastIndex]
  Url: 39, // href
  Error: 40, // [built-in class's name or null, class token or null, hidden fields, fields]
  Subclass: 41, // [class token, a value of the built-in class that it extends, fields]
  DomException: 42, // [message, name, stack]
  OwnConstructor: 43, // [class token, whether the instance names its class, fields]
  ImmutableList: 48, // items
  ImmutableStack: 49, // items
  ImmutableSet: 50, // items
  ImmutableOrderedSet: 51, // items
  ImmutableMap: 52, // [keys, values]
  ImmutableOrderedMap: 53, // [keys, values]
  ImmutableRecord: 54, // [class token or null, name, defaults, fields]
} as const;
export type Tag = (typeof Tag)[keyof typeof Tag];

/** In place of the number of columns. */
export const RECORDED = 255;

export const GAPS = ["null", "undefined", "missing"] as const;

/** Arrays and objects that lie deeper are written and read as real values. Such data seldom has one shape. */
export const DEEPEST_TYPED = 8;

export const BINARY_TYPES = [
  "Buffer",
  "ArrayBuffer",
  "DataView",
  "Uint8Array",
  "Uint8ClampedArray",
  "Int8Array",
  "Uint16Array",
  "Int16Array",
  "Uint32Array",
  "Int32Array",
  "Float32Array",
  "Float64Array",
  "BigUint64Array",
  "BigInt64Array",
  "Float16Array",
] as const;

/** How deep columns may nest, those of stand-ins included. Coding recurses, and must stay within the stack. */
export const DEEPEST_VALUE = 1000;

export type Values = readonly unknown[];
