// Validates orders with zod, and enriches them with dayjs, decimal.js and libphonenumber-js.
// The packages are set up once, at the top, as in any script. Each worker does the same by itself.
//
//   npm install --no-save zod dayjs decimal.js libphonenumber-js
//   node examples/validate.mjs
import dayjs from "dayjs";
import customParseFormat from "dayjs/plugin/customParseFormat.js";
import Decimal from "decimal.js";
import { parsePhoneNumberFromString } from "libphonenumber-js";
import { Context } from "rdd-ts";
import { z } from "zod";

dayjs.extend(customParseFormat);
Decimal.set({ rounding: Decimal.ROUND_HALF_EVEN });

const parseDay = (text) => dayjs(text, "DD/MM/YYYY", true);
const Order = z.object({
  email: z.email(),
  phone: z.string(),
  day: z.string().refine((text) => parseDay(text).isValid(), "no such day"),
  net: z.string().regex(/^\d+\.\d\d$/, "not an amount"),
});

const enrich = ({ email, phone, day, net }) => ({
  email,
  country: parsePhoneNumberFromString(phone)?.country ?? "unknown",
  month: parseDay(day).format("YYYY-MM"),
  gross: new Decimal(net).times("1.25").toFixed(2),
});

const sc = new Context();

const checked = sc
  .parallelize([
    { email: "ada@example.com", phone: "+44 20 7946 0958", day: "03/04/2024", net: "10.10" },
    { email: "bo@example.com", phone: "+1 202 555 0143", day: "01/12/2024", net: "0.50" },
    { email: "cy@example.com", phone: "none", day: "31/02/2024", net: "7.00" },
    { email: "nobody", phone: "none", day: "05/05/2024", net: "seven" },
  ])
  .map((row) => {
    const { success, data, error } = Order.safeParse(row);
    return success ? enrich(data) : { email: row.email, faults: error.issues.map(({ path }) => path[0]).join(", ") };
  });

console.log(JSON.stringify(await checked.collect()));
await sc.stop();
