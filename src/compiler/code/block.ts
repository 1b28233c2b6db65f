/** Generated code as a tree, so that statements can be added to an earlier place, and dropped if nothing needs them. */
export type Statement = Line | Note | Jump | Branch | Loop | Labelled | Block;

export interface Line {
  readonly kind: "line";
  readonly text: string;
  /** The variable or array that it writes, if that is all that it does. */
  readonly target?: string | undefined;
}

export interface Note {
  readonly kind: "note";
  readonly text: string;
}

export interface Jump {
  readonly kind: "jump";
  readonly label: string;
}

export interface Branch {
  readonly kind: "branch";
  readonly condition: string;
  readonly whenTrue: Block;
  readonly whenFalse: Block;
}

export interface Loop {
  readonly kind: "loop";
  readonly head: string;
  readonly body: Block;
}

export interface Labelled {
  readonly kind: "labelled";
  readonly label: string;
  readonly body: Block;
}

export interface Block {
  readonly kind: "block";
  statements: Statement[];
}

export function newBlock(): Block {
  return { kind: "block", statements: [] };
}

export function childrenOf(statement: Statement): readonly Statement[] {
  switch (statement.kind) {
    case "block":
      return statement.statements;
    case "branch":
      return [statement.whenTrue, statement.whenFalse];
    case "loop":
    case "labelled":
      return [statement.body];
    default:
      return [];
  }
}
