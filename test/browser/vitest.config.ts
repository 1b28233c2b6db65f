import { defineConfig } from "vitest/config";
import base from "../../vitest.config.js";

// These tests need Chromium, so `npm test` does not pick up their names.
export default defineConfig({ ...base, test: { ...base.test, include: ["test/browser/*.browser.ts"] } });
