import { afterAll, vi } from "vitest";

// A file that shares its process still gets its own copy of src/ and of the helpers, with their hooks.
vi.resetModules();
afterAll(() => void vi.unstubAllEnvs());
