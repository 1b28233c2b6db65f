import { Refusal, show } from "../../support/errors.js";
import { ask } from "./network/client.js";
import { expectRemote, RemoteFile } from "./remote-file.js";
import type { Listing, Store } from "./store.js";
import { shownUrl } from "./urls.js";

/** A URL names one file. There are no folders and no globs. */
export const httpStore: Store = {
  list(given) {
    const url = String(given);
    const path = shownUrl(url);
    if (!URL.canParse(url)) throw new Refusal("RDD_BAD_ARGUMENT", `${show(path)} is not a URL. Check its spelling.`);
    const listing: Listing = {
      find() {
        const found = ask("httpFind", { path, url }).wait();
        if (found === undefined) return undefined;
        const { size, ...version } = found;
        return { path, size, remote: { kind: "http", url, ...version } };
      },
      namesIn: () => [],
      join: (folder, name) => `${folder}/${name}`,
      glob: () => undefined,
      pin: (file) => file,
      missing: () =>
        new Refusal(
          "RDD_NO_SUCH_FILE",
          `${path} does not exist. Check the URL; over HTTP it names one file, and is no glob.`,
        ),
    };
    return [listing, path];
  },
  open: (file) => new RemoteFile(file),
  expect: expectRemote,
  destination: (given) => Promise.reject(readOnly(String(given))),
  draft({ destination }) {
    throw readOnly(destination);
  },
};

function readOnly(url: string): Refusal {
  return new Refusal("RDD_BAD_ARGUMENT", `${shownUrl(url)} can only be read. Save to a path, or to s3://bucket/key.`);
}
