import { defineConfig } from "vitest/config";
import main from "../../vitest.config.js";

// `npm run test:s3` starts a server and runs these. They are not named *.test.ts, so `npm test` leaves them out.
export default defineConfig({ ...main, test: { ...main.test, include: ["test/remote/*.s3.ts"] } });
