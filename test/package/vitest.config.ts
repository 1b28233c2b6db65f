import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

// These tests need a registry, so `npm run check:package` runs them, and `npm test` does not pick up their names.
export default defineConfig({ ...base, test: { ...base.test, include: ["test/package/*.package.ts"] } });
