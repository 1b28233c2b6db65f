import ts from "typescript";

/** The module that checked code imports, as `expect-value.ts` in the folder above it. */
export const EXPECT_VALUE = `
import { deepStrictEqual } from "node:assert";

// The maps that actions give are of a subclass, which a literal cannot name.
const plain = (value: unknown) => (value instanceof Map ? new Map(value) : value);
export const expectValue = (actual: unknown, expected: unknown) => deepStrictEqual(plain(actual), expected);
`;

/** Turns each `expression; // literal` into an assertion. Every line keeps its number. */
export function withAssertions(code: string): string {
  const source = parse(code);
  const edits: { start: number; end: number; text: string }[] = [];
  const visit = (node: ts.Node): void => {
    if (!ts.isExpressionStatement(node)) return void ts.forEachChild(node, visit);
    const comment = /^ *\/\/ (.+)/.exec(code.slice(node.end))?.[1];
    if (comment === undefined || isConsoleCall(node.expression)) return;
    if (isLiteral(comment))
      edits.push({
        start: node.getStart(),
        end: node.end,
        text: `expectValue(${node.expression.getText()}, ${comment});`,
      });
    else if (/^[[{]/.test(comment)) throw new Error(`This looks like an expected value, but is no literal: ${comment}`);
  };
  visit(source);
  const checked = edits.reduceRight((all, { start, end, text }) => all.slice(0, start) + text + all.slice(end), code);
  return `${checked}\nimport { expectValue } from "../expect-value.js";\n`;
}

function parse(code: string): ts.SourceFile {
  return ts.createSourceFile("code.ts", code, ts.ScriptTarget.Latest, true);
}

function isConsoleCall(expression: ts.Expression): boolean {
  return expression.getText().startsWith("console.");
}

function isLiteral(text: string): boolean {
  if (ts.transpileModule(`(${text})`, { reportDiagnostics: true }).diagnostics?.length) return false;
  const [statement] = parse(`(${text})`).statements;
  return ts.isExpressionStatement(statement) && isConstant(statement.expression);
}

function isConstant(node: ts.Node): boolean {
  if (ts.isParenthesizedExpression(node)) return isConstant(node.expression);
  if (ts.isPrefixUnaryExpression(node)) return isConstant(node.operand);
  if (ts.isArrayLiteralExpression(node)) return node.elements.every(isConstant);
  if (ts.isObjectLiteralExpression(node))
    return node.properties.every((field) => ts.isPropertyAssignment(field) && isConstant(field.initializer));
  if (ts.isNewExpression(node)) return node.arguments?.every(isConstant) ?? true;
  return ts.isLiteralExpression(node) || /^(true|false|null|undefined|NaN|Infinity)$/.test(node.getText());
}
