import { readFile } from 'node:fs/promises';
import { Language, Parser } from 'web-tree-sitter';
import { assetPath } from '../../runtime/support/assets';
import type { PlainC } from './dialect';
import { LimitError, LIMITS } from './limits';
import type { Token } from './token';

/** A copy of a tree-sitter node. Each question to the real one crosses into WebAssembly, so each is asked once. */
export interface Node {
  type: string;
  field: string | null;
  /** The named children, an expression's operator, and the words of a type such as `unsigned long`. */
  children: Node[];
  first: Token;
  last: Token;
  /** The token before `first`. */
  before?: Token;
  /** It is or holds text that could not be parsed. */
  broken: boolean;
}

export function child(node: Node | undefined, field: string): Node | undefined {
  return node?.children.find((candidate) => candidate.field === field);
}

export function childrenOf(node: Node, field: string): Node[] {
  return node.children.filter((candidate) => candidate.field === field);
}

const ERROR_ID = 0xffff;
/** Recovery from errors can take far longer than parsing. The parser reports progress about every 100 steps. */
const PROGRESS_REPORTS_PER_TOKEN = 2;

let language: Promise<Language> | undefined;

async function loadLanguage(): Promise<Language> {
  await Parser.init({ locateFile: () => assetPath('web-tree-sitter.wasm') });
  return Language.load(await readFile(assetPath('tree-sitter-c.wasm')));
}

/** Literals are shown to the grammar as one digit, which it cannot get wrong. Their values are read from the tokens. */
function spellingOf(token: Token, { castTypes }: PlainC, previous: Token | undefined): string {
  if (token.kind === 'name') return castTypes.has(token) ? 'int' : token.text;
  if (token.kind !== 'punctuation') return '1';
  // The grammar lacks GNU's `case 1 ... 5`, so the range passes as an operator.
  if (token.text === '...' && previous?.text !== ',' && previous?.text !== '(') return '^';
  return token.text[0] === '#' || token.text === '\\' ? '@' : token.text;
}

export class SyntaxReader {
  private readonly named: boolean[];

  private constructor(
    private readonly parser: Parser,
    private readonly grammar: Language,
  ) {
    this.named = grammar.types.map((_, id) => grammar.nodeTypeIsNamed(id));
  }

  static async create(): Promise<SyntaxReader> {
    const grammar = await (language ??= loadLanguage());
    return (SyntaxReader.shared ??= new SyntaxReader(new Parser().setLanguage(grammar), grammar));
  }

  /** Parsing is synchronous, so one parser serves every project and none needs to be freed. */
  private static shared: SyntaxReader | undefined;

  /** The top-level nodes. */
  parse(plain: PlainC): Node[] {
    const { tokens } = plain;
    if (tokens.length === 0) return [];
    const starts: number[] = [];
    let text = '';
    tokens.forEach((token, index) => {
      starts.push(text.length);
      text += `${spellingOf(token, plain, tokens[index - 1])} `;
    });
    let reports = 100 + tokens.length * PROGRESS_REPORTS_PER_TOKEN;
    const tree = this.parser.parse(text, null, { progressCallback: () => --reports < 0 });
    if (!tree) {
      this.parser.reset();
      throw new LimitError('This is too far from C to be parsed.', tokens[0]);
    }
    const cursor = tree.walk();
    const { types, fields } = this.grammar;
    /** The next token that no leaf has taken. */
    let next = 0;
    const copy = (parent: Node, depth: number): void => {
      if (depth > LIMITS.nesting)
        throw new LimitError(`This nests more than ${LIMITS.nesting} deep.`, tokens[Math.min(next, tokens.length - 1)]);
      do {
        const id = cursor.nodeTypeId;
        const isNamed = id === ERROR_ID || this.named[id];
        const first = tokens[Math.min(next, tokens.length - 1)];
        const field = isNamed || parent.type.endsWith('_expression') ? fields[cursor.currentFieldId] : null;
        const node: Node = {
          type: id === ERROR_ID ? 'ERROR' : types[id],
          field,
          children: [],
          first,
          last: first,
          before: tokens[next - 1],
          broken: id === ERROR_ID,
        };
        if (isNamed && cursor.gotoFirstChild()) {
          copy(node, depth + 1);
          cursor.gotoParent();
          node.last = tokens[Math.max(next - 1, 0)];
        } else if (!hasError) next++;
        else {
          // Recovery invents tokens and skips others, so only positions can say which one this is.
          const start = cursor.startIndex;
          const end = cursor.endIndex;
          while (next < tokens.length && starts[next] < start) next++;
          node.first = node.last = tokens[Math.min(next, tokens.length - 1)];
          while (next < tokens.length && starts[next] < end) next++;
          if (start === end && isNamed) Object.assign(node, { type: 'ERROR', broken: true });
        }
        parent.broken ||= node.broken;
        if (isNamed || field || parent.type === 'sized_type_specifier') parent.children.push(node);
      } while (cursor.gotoNextSibling());
    };
    const { hasError } = tree.rootNode;
    const root: Node = { type: 'root', field: null, children: [], first: tokens[0], last: tokens[0], broken: false };
    try {
      if (cursor.gotoFirstChild()) copy(root, 0);
    } finally {
      cursor.delete();
      tree.delete();
    }
    return root.children;
  }
}
