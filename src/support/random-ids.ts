import { lazily } from "./process/libraries.js";

const crypto = lazily<typeof import("node:crypto")>("node:crypto");

export const randomUUID = (): string => crypto().randomUUID();

export const randomInt = (bound: number): number => crypto().randomInt(bound);
