import { Context, RDD } from "./api.js";
import { nameOwnExports } from "./own-exports.js";

export * from "./api.js";

nameOwnExports({ Context, RDD });
