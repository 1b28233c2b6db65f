// What the readers of partitioned tables share.
import { COLUMN_TYPES } from "../../io/csv/types/cell-types.js";
import type { InputFile } from "../../io/stores/store.js";
import { withoutSecrets } from "../../io/stores/urls.js";
import { folderColumnsOf, listTables } from "../../io/tables/listing.js";
import { type Check, isPlainObject, oneOf } from "../../support/checks.js";
import { Refusal, show } from "../../support/errors.js";
import type { Paths } from "./sources.js";

/**
 * Options for a folder of `year=2024/month=1/...`.
 * @group Files
 */
export interface TableOptions {
  /** The types of columns that folders name. By default one is a number, bigint or boolean if all its values are spelt as such. */
  readonly partitionTypes?: Readonly<Record<string, "string" | "number" | "bigint" | "boolean" | "date">> | undefined;
}

export const someTypes: Check = {
  expects: `an object that gives columns one of the types ${COLUMN_TYPES.map((type) => `"${type}"`).join(", ")}`,
  test: (value) => isPlainObject(value) && Object.values(value).every(oneOf(...COLUMN_TYPES).test),
};

/** Takes the types as they are now, and lists the files when it is called. */
export function tableLister(paths: Paths, types: TableOptions["partitionTypes"] = {}): () => InputFile[] {
  const given = new Map(Object.entries(types));
  return () => {
    const files = listTables(paths, { given });
    const columns = folderColumnsOf(files);
    const unknown = [...given.keys()].find((name) => !columns.has(name));
    if (unknown === undefined || files.length === 0) return files;
    const known =
      columns.size > 0
        ? `Its folders name ${[...columns].map(show).join(", ")}`
        : "Name the table's own folder, with no glob";
    throw new Refusal(
      "RDD_NO_SUCH_COLUMN",
      `partitionTypes names ${show(unknown)}, but no folder of ${withoutSecrets(paths)} does. ${known}.`,
    );
  };
}
