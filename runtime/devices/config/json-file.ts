import {
  findNodeAtLocation,
  getNodeValue,
  parseTree,
  printParseErrorCode,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import { InputError } from '../../support/input-error';
import { readTextFile } from '../../support/text-file';
import { Setting, type SettingPath } from './setting';

type Fail = (offset: number, message: string) => never;

/** The parser recurses, and no machine file comes near this. */
const MAX_NESTING = 64;
const TOO_DEEP = 'This is nested too deeply for a machine file.';

const SYNTAX_ADVICE: Record<string, string> = {
  CommaExpected: 'Add a comma before this',
  ColonExpected: 'Add a colon after the key',
  CloseBraceExpected: 'Add the missing }',
  CloseBracketExpected: 'Add the missing ]',
  ValueExpected: 'Put a value here',
  PropertyNameExpected: 'Put a key in double quotes here',
  EndOfFileExpected: 'Remove what follows the closing }',
  InvalidSymbol: 'Put keys, names and hexadecimal numbers in double quotes',
  InvalidEscapeCharacter: 'Write a backslash in a path as \\\\ or /',
  InvalidUnicode: 'Write a backslash in a path as \\\\ or /',
  UnexpectedEndOfString: 'Add the closing quote',
  UnexpectedEndOfComment: 'Close the comment with */',
};

function parse(text: string, fail: Fail): Node {
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch {
    fail(0, TOO_DEEP);
  }
  if (errors.length > 0) {
    const [{ offset, error }] = errors;
    const advice = SYNTAX_ADVICE[printParseErrorCode(error)] ?? 'Correct the value here';
    fail(offset, `This is not valid JSON. ${advice}.`);
  }
  return root ?? fail(0, 'The machine file is empty. Write {} for the default machine.');
}

function checkNodes(node: Node, fail: Fail, depth = 0): void {
  if (depth > MAX_NESTING) fail(node.offset, TOO_DEEP);
  const keys = new Set<string>();
  for (const child of node.children ?? []) {
    if (child.type === 'property') {
      const key: string = child.children?.[0].value;
      if (keys.has(key)) fail(child.offset, `"${key}" is given twice. Remove one.`);
      keys.add(key);
    }
    checkNodes(child, fail, depth + 1);
  }
}

/** An absent value is blamed on the nearest thing that should have held it. */
function nearestNode(root: Node, path: SettingPath): Node {
  return findNodeAtLocation(root, [...path]) ?? nearestNode(root, path.slice(0, -1));
}

/** Reads JSON with comments and trailing commas, as a setting whose errors name their line. */
export function readJsonFile(file: string): Setting {
  const text = readTextFile(file);
  const fail: Fail = (offset, message) => {
    const lines = text.slice(0, offset).split('\n');
    const column = lines[lines.length - 1].length + 1;
    throw InputError.at({ file, line: lines.length, column }, message);
  };
  const root = parse(text, fail);
  checkNodes(root, fail);
  // The parser's objects have no prototype, which a model's options should not show.
  const value: unknown = structuredClone(getNodeValue(root));
  return new Setting(value, (path, message, atKey) => {
    const node = nearestNode(root, path);
    const blamed = atKey ? (node.parent ?? node) : node;
    return fail(blamed.offset, message);
  });
}
