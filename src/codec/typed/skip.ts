import type { ByteReader } from "../bytes.js";
import { Tag } from "../format.js";
import { readGrouping } from "../values/decoder.js";
import { readShape } from "../values/shapes.js";
import { readOffsets, widthOf } from "./numbers.js";

/** Passes over a column, and makes nothing of it. */
export function skipColumn(count: number, input: ByteReader): void {
  if (count === 0) return;
  const tag = input.u8();
  const skip = (values = count): void => skipColumn(values, input);
  const sumOfLengths = (): number => readOffsets(count, input)[count];
  switch (tag) {
    case Tag.Undefined:
    case Tag.Null:
      break;
    case Tag.Boolean:
      input.take(count);
      break;
    case Tag.Uint8:
    case Tag.Uint16:
    case Tag.Int32:
    case Tag.Float64:
      input.take(count * widthOf(tag));
      break;
    case Tag.BigInt64:
      input.take(count * 8);
      break;
    case Tag.String:
      skip();
      for (let row = 0; row < count; input.skipText()) row += input.u32();
      break;
    case Tag.Binary:
    case Tag.Utf8:
      input.u8();
      input.take(sumOfLengths());
      break;
    case Tag.Tuple:
      for (let width = input.u8(); width > 0; width--) skip();
      break;
    case Tag.List:
      skip(sumOfLengths());
      break;
    case Tag.Object:
    case Tag.Instance:
      if (tag === Tag.Instance) input.skipText();
      for (let width = readShape(input).names.length; width > 0; width--) skip();
      break;
    case Tag.Mixed:
      for (const size of readGrouping(count, input).sizes) skip(size);
      break;
    case Tag.Coded: {
      const entries = input.u32();
      skip();
      skip(entries);
      break;
    }
    case Tag.Nullable:
      input.take(1 + count);
      skip();
      break;
    case Tag.Repeated:
      skip(1);
      break;
    default:
      skip();
  }
}
