import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { consume, rows } from "../../columns/batch.js";
import { defineKernel, type Kernel } from "../../graph/kernel.js";
import { csvSink } from "../../io/csv/sink.js";
import { jsonlSink } from "../../io/jsonl-sink.js";
import { objectSink } from "../../io/object/sink.js";
import { parquetSink } from "../../io/parquet/sink.js";
import { PartFile } from "../../io/part-file.js";
import type { SinkFormat } from "../../io/sink-format.js";
import { textSink } from "../../io/text-sink.js";

export interface WriteArgs<Settings, Layout> {
  settings: Settings;
  layout: Layout;
  folder: string;
  destination: string;
  isGzip: boolean;
  isJoined: boolean;
}

export interface Written {
  readonly file: string;
  readonly changes: number;
}

/** A format that rows are saved in, and the kernels that do it. */
export interface Sink<Settings, Layout> {
  readonly format: SinkFormat<Settings, Layout>;
  readonly surveyKernel: Kernel<unknown>;
  readonly writeKernel: Kernel<WriteArgs<Settings, Layout>>;
}

function sinkOf<Settings, Layout>(format: SinkFormat<Settings, Layout>): Sink<Settings, Layout> {
  const { survey } = format;
  const surveyKernel = defineKernel(`survey ${format.name}`, "columns", function* ({ inputs }) {
    let layout = survey?.empty() as Layout;
    yield* consume(inputs[0], (batch) => {
      layout = survey?.add(layout, batch) as Layout;
    });
    yield rows([layout]);
  });

  const writeKernel = defineKernel<WriteArgs<Settings, Layout>, "columns">(
    `write ${format.name}`,
    "columns",
    function* ({ inputs, args, partition, task }) {
      const file = join(args.folder, `attempt-${partition}-${randomUUID()}`);
      const out = new PartFile(file, args.destination, args.isGzip);
      try {
        const writer = format.open({
          out,
          settings: args.settings,
          layout: args.layout,
          startsFile: partition === 0 || !args.isJoined,
          task,
        });
        yield* consume(inputs[0], (batch) => writer.write(batch));
        const changes = writer.finish();
        out.flush();
        yield rows([{ file, changes } satisfies Written]);
      } finally {
        out.close();
      }
    },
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
