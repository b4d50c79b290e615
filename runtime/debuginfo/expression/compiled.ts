import type { Environment } from '../values/environment';
import { ASSIGNMENTS, parse } from './parser';
import type { Node } from './syntax';
import { type Token, tokenize } from './tokens';

const CHANGING_OPERATORS = new Set([...ASSIGNMENTS, '++', '--']);

/**
 * An expression whose syntax has been checked. It is parsed again only where one of its names turns
 * out to be a type.
 */
export class Compiled {
  private readonly tokens: Token[];
  private readonly possibleTypes: string[];
  /** By the names that were types. */
  private readonly trees = new Map<string, Node>();

  constructor(readonly text: string) {
    this.tokens = tokenize(text);
    this.possibleTypes = this.tokens
      .filter(({ kind }, index) => kind === 'name' && this.tokens[index - 1]?.text === '(')
      .map((token) => token.text);
    this.treeWith([]);
  }

  get assigns(): boolean {
    return this.tokens.some(
      ({ kind, text }) => kind === 'operator' && CHANGING_OPERATORS.has(text),
    );
  }

  treeIn(environment: Environment): Node {
    return this.treeWith(this.possibleTypes.filter((name) => environment.typeNamed(name)));
  }

  private treeWith(types: string[]): Node {
    const key = types.join();
    const tree = this.trees.get(key) ?? parse(this.tokens, (name) => types.includes(name));
    this.trees.set(key, tree);
    return tree;
  }
}
