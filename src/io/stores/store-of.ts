import { diskStore } from "./disk/store.js";
import { httpStore } from "./http-store.js";
import { s3Store } from "./s3/store.js";
import type { Store } from "./store.js";
import { isHttp, isS3 } from "./urls.js";

export function storeOf(path: string | URL): Store {
  if (isS3(path)) return s3Store;
  return isHttp(path) ? httpStore : diskStore;
}
