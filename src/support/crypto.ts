// What we use of Node's crypto, which is slow to load.
import type { Hash } from "node:crypto";
import { lazily } from "./process/libraries.js";

const crypto = lazily<typeof import("node:crypto")>("node:crypto");

export const randomUUID = (): string => crypto().randomUUID();

export const randomInt = (bound: number): number => crypto().randomInt(bound);

export const sha256 = (): Hash => crypto().createHash("sha256");
