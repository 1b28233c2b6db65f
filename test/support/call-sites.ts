import { readFileSync } from "node:fs";
import { RddError } from "rdd-ts";
import { expect } from "vitest";

/** Checks that an error names `operator`, and a line of `file` that really calls it. */
export function expectBlamed(error: RddError, operator: string, file: string): void {
  expect(error).toBeInstanceOf(RddError);
  expect(error).toMatchObject({ operator, file });
  expect(error.message).toContain(`${operator} at ${file}:${error.line}`);
  expect(readFileSync(file, "utf8").split("\n")[error.line - 1]).toContain(`${operator}(`);
}

export function thrownBy(call: () => unknown): RddError {
  try {
    call();
  } catch (error) {
    return error;
  }
  return expect.unreachable("the call did not throw");
}

export function rejectionOf(action: Promise<unknown>): Promise<RddError> {
  return action.then(
    () => expect.unreachable("the action did not reject"),
    (error) => error,
  );
}
