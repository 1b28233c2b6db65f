import { rows } from "../../columns/batch.js";
import { consume, wait } from "../../columns/stream.js";
import { defineKernel, type Kernel } from "../../graph/kernel.js";
import { loadCompressor, type SaveCompression } from "../../io/compression/compress.js";
import { csvSink } from "../../io/csv/sink.js";
import { jsonlSink } from "../../io/json/sink.js";
import { objectSink } from "../../io/object/sink.js";
import { parquetSink } from "../../io/parquet/writing/sink.js";
import { PartFile } from "../../io/part-file.js";
import type { PartWriter, SinkFormat } from "../../io/sink-format.js";
import { partName } from "../../io/stores/saved-names.js";
import type { Attempt, Draft } from "../../io/stores/store.js";
import { storeOf } from "../../io/stores/store-of.js";
import { byFolder } from "../../io/tables/by-folder.js";
import { textSink } from "../../io/text/sink.js";
import { sumOf } from "../../support/sums.js";

export interface SurveyArgs {
  partitionBy: readonly string[];
}

export interface WriteArgs<Settings, Layout> extends SurveyArgs {
  settings: Settings;
  layout: Layout;
  destination: string;
  staging: unknown;
  extension: string;
  compression: SaveCompression | undefined;
  singleFile: boolean;
}

export interface Written extends Attempt {
  readonly changes: number;
}

/** A format that rows are saved in, and the kernels that do it. */
export interface Sink<Settings, Layout> {
  readonly format: SinkFormat<Settings, Layout>;
  readonly surveyKernel: Kernel<SurveyArgs>;
  readonly writeKernel: Kernel<WriteArgs<Settings, Layout>>;
}

interface OpenPart {
  readonly name: string;
  readonly draft: Draft;
  readonly out: PartFile;
  readonly writer: PartWriter;
}

/** Once the parts hold more than they may, the largest are written until half of that is left. */
function flushLargest(parts: OpenPart[], mostBytes: number): void {
  const heldBy = ({ out, writer }: OpenPart): number => out.heldBytes + (writer.heldBytes ?? 0);
  let held = sumOf(parts, heldBy);
  if (held <= mostBytes) return;
  for (const part of parts.sort((a, b) => heldBy(b) - heldBy(a))) {
    if (held <= mostBytes / 2) return;
    held -= heldBy(part);
    part.writer.flush?.();
    part.out.flush();
  }
}

/** All are ended before any is waited for, so that their last bytes travel together. */
function finishAll(parts: readonly OpenPart[]): Written[] {
  const changes = parts.map(({ out, writer }) => {
    const count = writer.finish();
    out.end();
    return count;
  });
  return parts.map(({ name, draft }, at) => ({ name, file: draft.finished(), changes: changes[at] }));
}

function sinkOf<Settings, Layout>(format: SinkFormat<Settings, Layout>): Sink<Settings, Layout> {
  const { survey } = format;
  const surveyKernel = defineKernel<SurveyArgs, "columns">(
    `survey ${format.name}`,
    "columns",
    function* ({ inputs, args }) {
      let layout = survey?.empty() as Layout;
      yield* consume(inputs[0], (batch) => {
        for (const each of byFolder(batch, args.partitionBy).values()) layout = survey?.add(layout, each) as Layout;
      });
      yield rows([layout]);
    },
  );

  const writeKernel = defineKernel<WriteArgs<Settings, Layout>, "columns">(
    `write ${format.name}`,
    "columns",
    function* ({ inputs, args, partition, task }) {
      const { settings, layout, partitionBy, compression, destination, staging, singleFile } = args;
      const loading = loadCompressor(compression);
      if (loading) yield* wait(loading);
      const parts = new Map<string, OpenPart>();
      function partIn(folder: string): OpenPart {
        const known = parts.get(folder);
        if (known) return known;
        const name = singleFile ? "" : partName(folder, partition, args.extension);
        const draft = storeOf(destination).draft({ destination, staging, name, spillFile: task.spillFile });
        const out = new PartFile(draft, format.compressesItself ? undefined : compression);
        const part = {
          name,
          draft,
          out,
          writer: format.open({ out, settings, layout, startsFile: partition === 0 || !singleFile, task }),
        };
        parts.set(folder, part);
        return part;
      }
      let written: Written[] | undefined;
      try {
        if (partitionBy.length === 0) partIn("");
        yield* consume(inputs[0], (batch) => {
          for (const [folder, each] of byFolder(batch, partitionBy)) partIn(folder).writer.write(each);
          if (parts.size > 1) flushLargest([...parts.values()], task.memory.limit / 2);
        });
        written = finishAll([...parts.values()]);
      } finally {
        if (written === undefined) for (const { draft } of parts.values()) draft.discard();
      }
      if (written.length > 0) yield rows(written);
    },
    ({ compression }) => compression === "zstd",
  );

  return { format, surveyKernel, writeKernel };
}

export const SINKS = {
  text: sinkOf(textSink),
  csv: sinkOf(csvSink),
  jsonl: sinkOf(jsonlSink),
  parquet: sinkOf(parquetSink),
  object: sinkOf(objectSink),
};
