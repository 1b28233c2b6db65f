import type { AnyNode, DoWhileStatement, ForStatement, SwitchStatement, WhileStatement } from "acorn";
import { eachItem, listOf } from "../built-ins/array-access.js";
import { negated, strictlyEqual, truth } from "../built-ins/operators.js";
import { unsupported } from "../code/emitter.js";
import { branch, leave, type Region, region, when } from "../code/flow.js";
import { endlessLoop } from "../code/loops.js";
import { UNDEFINED, type Value } from "../values/value.js";
import { declareLexical } from "./declarations.js";
import type { Evaluator, Scope } from "./scope.js";

type Visitors = {
  readonly [Type in AnyNode["type"]]?: (
    node: Extract<AnyNode, { type: Type }>,
    scope: Scope,
    evaluator: Evaluator,
  ) => unknown;
};

export const STATEMENTS: Visitors = {
  EmptyStatement() {},

  ExpressionStatement: ({ expression }, scope, { evaluate }) => evaluate(expression, scope),

  BlockStatement({ body }, outer, { execute }) {
    const scope = outer.inner();
    declareLexical(body, scope);
    for (const statement of body) execute(statement, scope);
  },

  VariableDeclaration({ declarations, kind }, scope, { evaluate, bind }) {
    for (const { id, init } of declarations) {
      if (init || kind !== "var") bind(id, init ? evaluate(init, scope) : UNDEFINED, scope, true);
    }
  },

  IfStatement({ test, consequent, alternate }, scope, { out, evaluate, execute }) {
    const run = (statement: AnyNode | null | undefined) => (): Value => {
      if (statement) execute(statement, scope);
      return UNDEFINED;
    };
    branch(out, truth(out, evaluate(test, scope)), run(consequent), run(alternate));
  },

  ReturnStatement: ({ argument }, scope, { out, evaluate }) =>
    leave(out, scope.frame.returned ?? unsupported("a return"), argument ? evaluate(argument, scope) : UNDEFINED),

  BreakStatement: ({ label }, { frame }, { out }) => leave(out, (!label && frame.broken) || unsupported("a break")),

  ContinueStatement: ({ label }, { frame }, { out }) =>
    leave(out, (!label && frame.continued) || unsupported("a label")),

  ThrowStatement: () => unsupported("a throw"),

  // A row that would throw has left the loop, so the handler is never needed in it.
  TryStatement: ({ block, finalizer }, scope, { execute }) =>
    finalizer ? unsupported("finally") : execute(block, scope),

  ForOfStatement({ left, right, body, await: awaits }, scope, evaluator) {
    const { out } = evaluator;
    if (awaits) unsupported("for await");
    // The loop's own names cannot be read yet, but they hide any others.
    const head = scope.inner();
    declareLexical([left], head);
    eachItem(out, listOf(out, evaluator.evaluate(right, head)), (item, _, broken) => {
      const inner = scope.inner();
      declareLexical([left], inner);
      const isDeclaration = left.type === "VariableDeclaration";
      evaluator.bind(isDeclaration ? left.declarations[0].id : left, item, inner, isDeclaration);
      runRound(evaluator, body, inner, broken);
    });
  },

  ForStatement: conditionalLoop,
  WhileStatement: conditionalLoop,
  DoWhileStatement: conditionalLoop,
  SwitchStatement: choice,
};

function runRound({ out, execute }: Evaluator, body: AnyNode, scope: Scope, broken: Region): void {
  region(out, "round", (continued) => {
    execute(body, scope.inner({ broken, continued }));
    return UNDEFINED;
  });
}

/** A loop over the positions of a tuple is written out, so that each is a variable. */
const MOST_UNROLLED = 16;

function conditionalLoop(
  node: ForStatement | WhileStatement | DoWhileStatement,
  outer: Scope,
  evaluator: Evaluator,
): void {
  const { out, evaluate, execute } = evaluator;
  const { init, update } = node as Partial<ForStatement>;
  const scope = outer.inner();
  declareLexical([init], scope);
  // Each round has its own copy of a `let`, which only a function that outlives the round can tell from the one cell here.
  if (init) scope.lend((lent) => (init.type === "VariableDeclaration" ? execute : evaluate)(init, lent));
  const { test, body } = node;
  const round = (end: Region): void => {
    const check = (lent: Scope): void =>
      when(out, test ? negated(truth(out, evaluate(test, lent))) : false, () => leave(out, end));
    if (node.type !== "DoWhileStatement") scope.lend(check);
    scope.lend((lent) => runRound(evaluator, body, lent, end));
    if (update) scope.lend((lent) => evaluate(update, lent));
    if (node.type === "DoWhileStatement") scope.lend(check);
  };
  const isShort = (): boolean =>
    test?.type === "BinaryExpression" &&
    [test.left, test.right].every((side) => {
      const value =
        /^(Identifier|Literal|MemberExpression)$/.test(side.type) && !hasCalls(side) && evaluate(side, scope);
      return value && value.kind === "constant" && Math.abs(value.value as number) <= MOST_UNROLLED;
    });
  region(out, "loop", (end) => {
    for (let rounds = 0; rounds <= MOST_UNROLLED && isShort(); rounds++) round(end);
    endlessLoop(out, round);
    return UNDEFINED;
  });
}

/** Whether looking at it twice could differ from looking once. */
function hasCalls(node: AnyNode): boolean {
  if (node.type !== "MemberExpression") return node.type !== "Identifier" && node.type !== "Literal";
  return (
    node.computed || node.property.type !== "Identifier" || node.property.name !== "length" || hasCalls(node.object)
  );
}

/** Each case begins where a region ends, so that one falls through to the next. */
function choice({ discriminant, cases }: SwitchStatement, outer: Scope, { out, evaluate, execute }: Evaluator): void {
  const value = evaluate(discriminant, outer);
  region(out, "switch", (broken) => {
    const scope = outer.inner({ broken });
    declareLexical(
      cases.flatMap(({ consequent }) => consequent),
      scope,
    );
    const starts: Region[] = [];
    const upTo = (last: number): Value => {
      if (last < 0) {
        for (const [at, { test }] of cases.entries()) {
          if (test) when(out, strictlyEqual(out, value, evaluate(test, scope)), () => leave(out, starts[at]));
        }
        leave(out, starts[cases.findIndex(({ test }) => !test)] ?? broken);
      }
      region(out, "case", (start) => {
        starts[last] = start;
        return upTo(last - 1);
      });
      for (const statement of cases[last].consequent) execute(statement, scope);
      return UNDEFINED;
    };
    return upTo(cases.length - 1);
  });
}
