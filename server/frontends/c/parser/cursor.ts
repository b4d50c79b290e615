import { LimitError, LIMITS } from '../limits';
import type { Scope } from '../scope';
import type { Node, NodeType, Role } from '../syntax';
import type { Token } from '../token';

const NO_CHILDREN: readonly Node[] = [];

export function as(role: Role, node: Node): Node {
  node.role = role;
  return node;
}

/** Walks over the tokens of one top-level item. Text that is not C never stops it: the place is noted, and reading goes on. */
export class Cursor {
  protected index = 0;
  /** The current token's, or empty at the end. */
  protected text: string;
  /** The first token that made no sense since the current statement began. */
  protected flaw: Token | undefined = undefined;
  /** The names that the item has declared so far, and whether each is a type. */
  protected readonly declared = new Map<string, boolean>();
  private depth = 0;

  constructor(
    protected readonly tokens: readonly Token[],
    private readonly scope: Scope,
  ) {
    this.text = this.peek(0);
  }

  protected get token(): Token {
    return this.tokens[Math.min(this.index, this.tokens.length - 1)];
  }

  protected peek(ahead: number): string {
    return this.tokens[this.index + ahead]?.text ?? '';
  }

  protected isName(ahead: number): boolean {
    return this.tokens[this.index + ahead]?.kind === 'name';
  }

  protected moveTo(index: number): void {
    this.index = index;
    this.text = index < this.tokens.length ? this.tokens[index].text : '';
  }

  protected advance(): void {
    this.moveTo(this.index + 1);
  }

  protected accept(text: string): boolean {
    if (this.text !== text) return false;
    this.moveTo(this.index + 1);
    return true;
  }

  protected expect(text: string): void {
    if (!this.accept(text)) this.complain();
  }

  protected complain(): void {
    this.flaw ??= this.token;
  }

  /** Undefined for a name that nothing declares, as when a header is missing. */
  protected isType(name: string): boolean | undefined {
    return this.declared.get(name) ?? this.scope.isType(name);
  }

  /** A node for the tokens from `start` to the last one taken. */
  protected node(type: NodeType, start: number, children = NO_CHILDREN, operator = ''): Node {
    let height = 0;
    for (let index = 0; index < children.length; index++)
      if (children[index].height >= height) height = children[index].height + 1;
    const { tokens } = this;
    const first = tokens[start < tokens.length ? start : tokens.length - 1];
    if (height > LIMITS.nesting) throw tooDeep(first);
    const last = this.index > start ? tokens[this.index - 1] : first;
    return { type, role: undefined, children, operator, first, last, height, flaw: undefined };
  }

  protected leaf(type: NodeType): Node {
    this.advance();
    return this.node(type, this.index - 1);
  }

  /** Guards the host's stack. Each `descend` is followed by an `ascend`. */
  protected descend(): void {
    if (++this.depth > LIMITS.nesting) throw tooDeep(this.token);
  }

  protected ascend<Result>(node: Result): Result {
    this.depth--;
    return node;
  }
}

function tooDeep(token: Token): LimitError {
  return new LimitError(`This nests more than ${LIMITS.nesting} deep.`, token);
}
