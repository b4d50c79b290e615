import type { Environment } from '../values/environment';
import { ASSIGNMENTS, parse } from './parser';
import type { Node } from './syntax';
import { type Token, tokenize } from './tokens';

/** An expression whose syntax has been checked. It is parsed again only where one of its names turns out to be a type. */
export class Compiled {
  private readonly tokens: Token[];
  private readonly possibleTypes: string[];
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
      ({ kind, text }) => kind === 'operator' && [...ASSIGNMENTS, '++', '--'].includes(text),
    );
  }

  treeIn(environment: Environment): Node {
    return this.treeWith(this.possibleTypes.filter((name) => environment.typeNamed(name)));
  }

  private treeWith(types: string[]): Node {
    const key = types.join();
    if (!this.trees.has(key))
      this.trees.set(
        key,
        parse(this.tokens, (name) => types.includes(name)),
      );
    return this.trees.get(key)!;
  }
}
