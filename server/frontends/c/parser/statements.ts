import type { Scope } from '../scope';
import { child, type Node } from '../syntax';
import type { Token } from '../token';
import { as } from './cursor';
import { DeclarationParser } from './declarations';

function declaresFunction(declarator: Node | undefined): declarator is Node {
  return (
    declarator !== undefined &&
    (declarator.type === 'function_declarator' || declaresFunction(child(declarator, 'declarator')))
  );
}

class Parser extends DeclarationParser {
  /** Declarations and function definitions. */
  topLevel(): Node[] {
    const nodes: Node[] = [];
    while (this.text !== '')
      if (!this.accept(';')) nodes.push(this.withFlaw(() => this.external()));
    return nodes;
  }

  protected block(): Node {
    const start = this.index;
    this.advance();
    const statements: Node[] = [];
    while (this.text !== '' && !this.accept('}')) statements.push(this.statement());
    return this.node('block', start, statements);
  }

  /** Keeps what is wrong with a statement apart from those around it, and always takes a token, so that parsing ends. */
  private withFlaw(read: () => Node): Node {
    this.descend();
    const start = this.index;
    const outer = this.flaw;
    this.flaw = undefined;
    const node = read();
    if (this.index === start && this.text !== '') {
      this.complain();
      this.advance();
    }
    node.flaw = this.flaw;
    this.flaw = outer;
    return this.ascend(node);
  }

  private external(): Node {
    const start = this.index;
    const parts = this.specifiers(false);
    const declarator = this.declarator();
    const hasBody =
      this.text === '{' || (this.isName(0) && this.tokens[this.tokens.length - 1].text === '}');
    if (!hasBody || !declaresFunction(declarator))
      return this.declaration(start, parts, declarator);
    parts.push(as('declarator', declarator));
    this.declareParameters(declarator);
    // An old-style definition declares its parameters here.
    while (this.text !== '{' && this.text !== '')
      parts.push(this.withFlaw(() => this.declaration(this.index, this.specifiers(false))));
    if (this.text === '{') parts.push(as('body', this.block()));
    return this.node('function_definition', start, parts);
  }

  private readonly readStatement = (): Node => {
    const start = this.index;
    const keyword = this.text;
    switch (keyword) {
      case '{':
        return this.block();
      case ';':
        return this.leaf('expression_statement');
      case 'if':
        return this.ifStatement();
      case 'while':
      case 'switch':
        this.advance();
        return this.node(keyword, start, [this.test(), as('body', this.body())]);
      case 'do':
        return this.doStatement();
      case 'for':
        return this.forStatement();
      case 'case':
      case 'default':
        return this.caseLabel();
      case 'break':
      case 'continue':
      case 'goto':
      case 'return':
        return this.jump(keyword);
    }
    if (this.isName(0) && this.peek(1) === ':') {
      this.moveTo(start + 2);
      return this.node('label', start);
    }
    if (this.startsDeclaration()) return this.declaration(start, this.specifiers(false));
    const value = this.expression();
    this.endStatement();
    return this.node('expression_statement', start, [value]);
  };

  /** A label is a statement of its own here. */
  private statement(): Node {
    return this.withFlaw(this.readStatement);
  }

  /** What an `if` or a loop governs. It may not be typed yet. */
  private body(): Node {
    const start = this.index;
    const parts: Node[] = [];
    while (this.text !== '}' && this.text !== '') {
      const part = this.statement();
      if (part.type !== 'label' && part.type !== 'case' && parts.length === 0) return part;
      parts.push(part);
      if (part.type !== 'label' && part.type !== 'case') break;
    }
    return this.node('block', start, parts);
  }

  private test(): Node {
    const start = this.index;
    if (this.accept('('))
      return as('condition', this.node('parenthesized', start, [this.expressionUntil(')')]));
    this.complain();
    return as('condition', this.node('unknown', start));
  }

  private ifStatement(): Node {
    const start = this.index;
    this.advance();
    const parts = [this.test(), as('consequence', this.body())];
    if (this.accept('else')) parts.push(as('alternative', this.body()));
    return this.node('if', start, parts);
  }

  private doStatement(): Node {
    const start = this.index;
    this.advance();
    const body = this.body();
    if (!this.accept('while')) {
      this.complain();
      return this.node('block', start, [body]);
    }
    const test = this.test();
    this.endStatement();
    return this.node('do', start, [as('body', body), test]);
  }

  private forStatement(): Node {
    const start = this.index;
    this.advance();
    const open = this.index;
    const parts: Node[] = [];
    if (!this.accept('(')) this.complain();
    else {
      if (this.text !== ')') parts.push(as('initializer', this.statement()));
      if (this.text !== ';') parts.push(as('condition', this.expression()));
      this.expect(';');
      if (!this.accept(')'))
        parts.push(
          as('update', this.node('expression_statement', this.index, [this.expressionUntil(')')])),
        );
    }
    parts.push(as('parameters', this.node('list', open)), as('body', this.body()));
    return this.node('for', start, parts);
  }

  /** It has no children for `default`, and two for GNU's `case 1 ... 5`. */
  private caseLabel(): Node {
    const start = this.index;
    const isDefault = this.text === 'default';
    this.advance();
    const bounds = isDefault ? [] : [this.conditional()];
    if (!isDefault && this.accept('...')) bounds.push(this.conditional());
    this.expect(':');
    return this.node('case', start, bounds);
  }

  private jump(keyword: 'break' | 'continue' | 'goto' | 'return'): Node {
    const start = this.index;
    this.advance();
    const hasOperand =
      (keyword === 'goto' || keyword === 'return') && this.text !== ';' && this.text !== '}';
    const parts = hasOperand ? [this.expression()] : [];
    if (keyword === 'goto' && parts[0]?.type !== 'identifier') this.complain();
    this.endStatement();
    return this.node(keyword, start, parts);
  }
}

/** Parses one top-level item. `scope` tells the names of types from other names. */
export function parse(tokens: readonly Token[], scope: Scope): Node[] {
  return new Parser(tokens, scope).topLevel();
}
