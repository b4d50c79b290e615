// The syntax tree of one top-level item.
import type {
  ArithmeticOperator,
  BinaryOperator,
  LogicalOperator,
} from '../../../../runtime/c/operators';
import type { Qualifier } from '../../../../runtime/c/types';
import type { Token } from '../text/token';

export interface Span {
  first: Token;
  last: Token;
}

// Declarations

/** The attributes that change what a program means. `_Alignas` is `aligned`. */
export type AttributeName =
  'packed' | 'aligned' | 'mode' | 'vector_size' | 'cleanup' | 'noreturn' | 'alias';

export interface Attribute {
  name: AttributeName;
  argument?: ExpressionNode;
}

export interface StructureSpecifier {
  kind: 'structure';
  keyword: 'struct' | 'union';
  tag: string | undefined;
  body?: { brace: Token; members: DeclarationNode[] };
  attributes: readonly Attribute[];
}

export interface Enumerator {
  name: string;
  value: ExpressionNode | undefined;
}

export interface EnumerationSpecifier {
  kind: 'enumeration';
  tag: string | undefined;
  enumerators?: Enumerator[];
  attributes: readonly Attribute[];
}

export type TypeSpecifier =
  | { kind: 'basic'; words: string[] }
  | { kind: 'named'; token: Token }
  | { kind: 'typeof'; subject: ExpressionNode }
  /** GNU's `__auto_type`. */
  | { kind: 'inferred' }
  | StructureSpecifier
  | EnumerationSpecifier;

export interface Specifiers {
  storage: 'typedef' | 'static' | 'extern' | undefined;
  qualifiers: Qualifier[];
  /** Absent where `int` is implied. */
  type: TypeSpecifier | undefined;
  attributes: readonly Attribute[];
}

export interface ParameterList {
  kind: 'function';
  /** In an old-style definition, each is a name that reads as a type. */
  parameters: TypeName[];
  hasEllipsis: boolean;
}

export type Derivation =
  | { kind: 'pointer'; qualifiers: Qualifier[] }
  | { kind: 'array'; length: ExpressionNode | undefined }
  | ParameterList;

export interface Declarator {
  name: Token | undefined;
  /** In the order in which they apply to the specified type. */
  derivations: Derivation[];
  attributes: readonly Attribute[];
}

/** The type in a cast or a `sizeof`, or a parameter. */
export interface TypeName {
  kind: 'type name';
  specifiers: Specifiers;
  declarator: Declarator;
}

export type Designator =
  | { kind: 'member'; name: string }
  /** `last` is for GNU's `[1 ... 5]`. */
  | { kind: 'index'; index: ExpressionNode; last?: ExpressionNode };

export interface InitializerList {
  kind: 'list';
  items: { designators: readonly Designator[]; value: InitializerNode }[];
}

export type InitializerNode = InitializerList | ExpressionNode;

export interface DeclaredItem {
  declarator: Declarator;
  initializer?: InitializerNode;
  /** Of a bit-field. */
  width?: ExpressionNode;
  last: Token;
}

export interface DeclarationNode extends Span {
  kind: 'declaration';
  specifiers: Specifiers;
  items: DeclaredItem[];
}

export interface FunctionNode extends Span {
  kind: 'function';
  specifiers: Specifiers;
  declarator: Declarator;
  /** Those between the parameters and the body of an old-style definition. */
  parameterDeclarations: DeclarationNode[];
  body: BlockNode;
  /** The names that follow `&` or lead `.`. A local of such a name must live in memory. */
  addressTaken: ReadonlySet<string>;
}

// Expressions

export interface StringNode {
  kind: 'string';
  pieces: Token[];
  /** A name among the pieces stands for text from a missing header. */
  hasGaps: boolean;
}

export interface LogicalNode extends Span {
  kind: 'logical';
  operator: LogicalOperator;
  left: ExpressionNode;
  right: ExpressionNode;
}

export interface ConditionalNode {
  kind: 'conditional';
  test: ExpressionNode;
  testSpan: Span;
  /** GNU C lets it be left out. */
  whenTrue: ExpressionNode | undefined;
  whenFalse: ExpressionNode;
}

/** Also `++` and `--`, which add or take 1. */
export interface AssignmentNode extends Span {
  kind: 'assignment';
  /** Absent for a plain `=`. */
  operator: ArithmeticOperator | undefined;
  target: ExpressionNode;
  source: ExpressionNode;
  isPostfix: boolean;
}

export interface CallNode extends Span {
  kind: 'call';
  callee: ExpressionNode;
  arguments: ExpressionNode[];
}

export interface GenericNode {
  kind: 'generic';
  subject: ExpressionNode;
  /** `default` has no type. */
  choices: { type: TypeName | undefined; value: ExpressionNode }[];
}

export type UnaryOperator = '+' | '-' | '~' | '!';

export type ExpressionNode =
  | { kind: 'name'; token: Token }
  /** A number or a character. */
  | { kind: 'constant'; token: Token }
  /** What `++` adds. */
  | { kind: 'one' }
  | StringNode
  | { kind: 'member'; object: ExpressionNode; name: string }
  | { kind: 'subscript'; left: ExpressionNode; right: ExpressionNode }
  | { kind: 'dereference' | 'address'; operand: ExpressionNode }
  | { kind: 'unary'; operator: UnaryOperator; operand: ExpressionNode }
  | { kind: 'binary'; operator: BinaryOperator; left: ExpressionNode; right: ExpressionNode }
  | LogicalNode
  | ConditionalNode
  | AssignmentNode
  | CallNode
  | { kind: 'comma'; parts: ExpressionNode[] }
  | { kind: 'cast'; type: TypeName; operand: ExpressionNode }
  | { kind: 'compound literal'; type: TypeName; list: InitializerList }
  /** GNU's `__alignof__` gives the preferred alignment. */
  | { kind: 'sizeof' | 'alignof' | 'preferred alignof'; subject: ExpressionNode }
  | { kind: 'offsetof'; type: TypeName; designators: Designator[] }
  | GenericNode
  /** As the subject of `sizeof`, or as an argument of a built-in such as `va_arg`. */
  | TypeName
  /** GNU's `&&label` and `({ ... })`. */
  | { kind: 'label address'; label: string }
  | { kind: 'statements'; block: BlockNode }
  /** Its value is not known. Its parts are run for the calls in them. */
  | { kind: 'unreadable'; parts: ExpressionNode[] };

// Statements

export interface BlockNode {
  kind: 'block';
  statements: StatementNode[];
}

export interface IfNode {
  kind: 'if';
  head: Span;
  test: ExpressionNode;
  whenTrue: StatementNode;
  whenFalse: StatementNode | undefined;
}

export interface LoopNode {
  kind: 'loop';
  /** Where a finding about the loop lands. */
  head: Span;
  testsFirst: boolean;
  start?: StatementNode;
  test?: ExpressionNode;
  step?: ExpressionNode;
  body: StatementNode;
}

export interface SwitchNode {
  kind: 'switch';
  head: Span;
  subject: ExpressionNode;
  body: StatementNode;
}

/** `default` has no value, and `last` is for GNU's `case 1 ... 5`. */
export interface CaseNode {
  kind: 'case';
  value?: ExpressionNode;
  last?: ExpressionNode;
}

export interface ReturnNode extends Span {
  kind: 'return';
  value: ExpressionNode | undefined;
}

/** A label is a statement of its own here. */
export type StatementNode =
  | BlockNode
  | DeclarationNode
  | { kind: 'expression'; value: ExpressionNode }
  | IfNode
  | LoopNode
  | SwitchNode
  | CaseNode
  | { kind: 'label'; label: string }
  /** GNU's `__label__`. */
  | { kind: 'local labels'; labels: string[] }
  | ({ kind: 'goto'; label: string } & Span)
  | ({ kind: 'computed goto'; target: ExpressionNode } & Span)
  | { kind: 'break' | 'continue' }
  | ReturnNode
  /** `at` is the first token that made no sense. The rest was read as well as it could be. */
  | { kind: 'flawed'; at: Token; statement: StatementNode };

/** Whether running it may change something, or take a branch of its own. */
export function hasEffects(node: ExpressionNode): boolean {
  switch (node.kind) {
    case 'assignment':
    case 'call':
    case 'conditional':
    case 'statements':
    case 'compound literal':
    case 'generic':
      return true;
    case 'member':
      return hasEffects(node.object);
    case 'dereference':
    case 'address':
    case 'unary':
    case 'cast':
      return hasEffects(node.operand);
    case 'subscript':
    case 'binary':
    case 'logical':
      return hasEffects(node.left) || hasEffects(node.right);
    case 'comma':
    case 'unreadable':
      return node.parts.some(hasEffects);
    default:
      return false;
  }
}
