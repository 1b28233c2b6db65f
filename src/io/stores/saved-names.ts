// The names that a save gives.
import { isColumnFolder } from "../tables/folder-names.js";

export const SUCCESS = "_SUCCESS";
/** Stands in a folder of S3 while a save puts its objects there, which takes many requests. */
export const COMMITTING = "_COMMITTING";
const PART = /^part-\d{5,}(\.(csv|jsonl|parquet))?(\.gz|\.zst)?$/;

/** @param folder - such as `year=2024/month=1`, or empty */
export function partName(folder: string, partition: number, extension: string): string {
  return `${folder && `${folder}/`}part-${String(partition).padStart(5, "0")}${extension}`;
}

export const isSaved = (name: string): boolean => name === SUCCESS || PART.test(name) || isColumnFolder(name);

/** Whether {@link partName} might have given it. */
export function isPartName(name: string): boolean {
  const folders = name.split("/");
  return PART.test(folders.pop() as string) && folders.every(isColumnFolder);
}

export const EXISTS = "already exists. Pass { overwrite: true } to replace it, or choose another path";

export function holdsForeign(shownName: string): string {
  return `holds ${shownName}, which no save wrote, so overwrite will not delete it. Remove it yourself, or choose another path`;
}
