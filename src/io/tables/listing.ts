// Lists a folder of `year=2024/month=1/...` as one table. No file is opened, so that a filter can spare it altogether.
import { Refusal, show } from "../../support/errors.js";
import type { ColumnType } from "../csv/types/cell-types.js";
import { fileAt, listFiles, type PathList } from "../paths.js";
import { isHidden } from "../stores/glob.js";
import type { InputFile, Listing } from "../stores/store.js";
import { isColumnFolder, parseFolderName } from "./folder-names.js";
import { folderReader, typeShownBy } from "./folder-types.js";

type Spelt = readonly (readonly [column: string, text: string | null])[];

export interface FolderTypes {
  readonly given: ReadonlyMap<string, ColumnType>;
  /** For the other columns. By default their values show it. */
  readonly otherwise?: ColumnType;
}

/** Like `listFiles`, but a file of a partitioned table has its {@link InputFile.folderValues}. */
export function listTables(paths: PathList, { given, otherwise }: FolderTypes): InputFile[] {
  const files = listFiles(paths, tableIn);
  const texts = new Map<string, Set<string | null>>();
  for (const [column, text] of files.flatMap(({ folderValues = [] }) => folderValues as Spelt)) {
    texts.set(column, (texts.get(column) ?? new Set()).add(text));
  }
  const readers = new Map<string, ReturnType<typeof folderReader>>();
  for (const [column, all] of texts)
    readers.set(column, folderReader(column, given.get(column) ?? otherwise ?? typeShownBy([...all])));
  return files.map((file) => {
    const spelt = file.folderValues as Spelt | undefined;
    if (spelt === undefined) return file;
    return {
      ...file,
      folderValues: spelt.map(([column, text]) => [column, readers.get(column)?.(text, file.path) ?? null] as const),
    };
  });
}

export function folderColumnsOf(files: readonly InputFile[]): Set<string> {
  return new Set(files.flatMap(({ folderValues = [] }) => folderValues.map(([name]) => name)));
}

function tableIn(listing: Listing, root: string): InputFile[] | undefined {
  if (columnFoldersIn(listing, root, listing.namesIn(root)).length === 0) return undefined;
  const files = filesUnder(listing, root, []);
  const columnsOf = ({ folderValues = [] }: InputFile): string => show(folderValues.map(([name]) => name).join("/"));
  const keyOf = ({ folderValues = [] }: InputFile): string => JSON.stringify(folderValues.map(([name]) => name));
  const odd = files.find((file) => keyOf(file) !== keyOf(files[0]));
  if (odd === undefined) return files;
  throw notATable(
    root,
    `${files[0].path} lies under the columns ${columnsOf(files[0])}, but ${odd.path} under ${columnsOf(odd)}`,
  );
}

/** A column's name may start with `_`, but beside visible entries such a folder is hidden like any other. */
function columnFoldersIn(listing: Listing, folder: string, names: readonly string[]): string[] {
  const visible = names.filter((name) => !isHidden(name));
  return (visible.length > 0 ? visible : names).filter(
    (name) => isColumnFolder(name) && listing.find(listing.join(folder, name)) === "folder",
  );
}

function filesUnder(listing: Listing, folder: string, above: Spelt): InputFile[] {
  const names = listing.namesIn(folder);
  const inner = new Set(columnFoldersIn(listing, folder, names));
  return names.flatMap((name) => {
    const path = listing.join(folder, name);
    if (!inner.has(name)) return isHidden(name) ? [] : [{ ...fileAt(listing, path), folderValues: above }];
    const [column, text] = parseFolderName(name);
    if (above.some(([other]) => other === column)) throw notATable(path, `the column ${show(column)} is named twice`);
    return filesUnder(listing, path, [...above, [column, text]]);
  });
}

function notATable(folder: string, problem: string): Refusal {
  const remedy = 'Move what does not belong, or use a glob such as "**/*", which adds no columns';
  return new Refusal("RDD_NOT_A_FILE", `${folder} is not one partitioned table: ${problem}. ${remedy}.`);
}
