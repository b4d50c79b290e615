import { expect, test } from 'vitest';
import { INT } from '../../../../runtime/c/types';
import { parse } from '../../../../server/frontends/c/parser/parser';
import type * as Syntax from '../../../../server/frontends/c/parser/syntax';
import { FileScope } from '../../../../server/frontends/c/scope/file-scope';
import { Scope } from '../../../../server/frontends/c/scope/scope';
import { lex } from '../../../../server/frontends/c/text/lexer';
import { Token } from '../../../../server/frontends/c/text/token';
import { analyze } from '../../analysis/fixture';
import { lower } from './fixture';

/** `T` is a type and `v` a variable. Nothing declares any other name. */
function read(text: string) {
  const file = new FileScope();
  const variable = { type: INT, symbol: 'v', isStatic: false, neverReturns: false };
  file.declare([
    { table: 'name', name: 'T', value: { kind: 'type', type: INT } },
    { table: 'name', name: 'v', value: { kind: 'symbol', ...variable } },
  ]);
  return parse(lex('a.c', text).tokens, new Scope(file)).nodes;
}

type Shown = Syntax.StatementNode | Syntax.InitializerNode | Syntax.Derivation | Syntax.Designator;
type Part = Shown | string | undefined;

function list(...parts: Part[]) {
  const texts = parts.map((part) => (typeof part === 'object' ? show(part) : part));
  return `(${texts.filter(Boolean).join(' ')})`;
}

function declared({ storage, type }: Syntax.Specifiers, declarators: Syntax.Declarator[]) {
  const named = type?.kind === 'named' ? type.token.text : undefined;
  const words = type?.kind === 'basic' ? type.words.join('-') : named;
  const parts = declarators.flatMap(({ name, derivations }) => [...derivations, name?.text]);
  return list('declare', storage, words, ...parts);
}

function show(node: Shown): string {
  switch (node.kind) {
    case 'name':
    case 'constant':
      return node.token.text;
    case 'string':
      return node.pieces.map(({ text }) => text).join(node.hasGaps ? '?' : '');
    case 'expression':
      return show(node.value);
    case 'flawed':
      return `!${show(node.statement)}`;
    case 'binary':
    case 'logical':
      return list(node.operator, node.left, node.right);
    case 'unary':
      return list(node.operator, node.operand);
    case 'assignment':
      if (node.isPostfix) return list('postfix', node.target);
      return list(`${node.operator ?? ''}=`, node.target, node.source);
    case 'member':
      return 'object' in node ? list('.', node.object, node.name) : `.${node.name}`;
    case 'declaration':
      return declared(
        node.specifiers,
        node.items.map(({ declarator }) => declarator),
      );
    case 'type name':
      return declared(node.specifiers, [node.declarator]);
    case 'list':
      return list(
        'list',
        ...node.items.flatMap(({ designators, value }) => [...designators, value]),
      );
  }
  const isNode = (part: unknown): part is Shown =>
    part instanceof Object && 'kind' in part && !(part instanceof Token);
  return list(node.kind, ...Object.values(node).flat().filter(isNode));
}

function statements(text: string) {
  const [definition] = read(`void f(void) { ${text} }`);
  return definition.kind === 'function' && definition.body.statements.map(show).join(' ');
}

test.each([
  [
    'v = v || v && v | v ^ v & v == v < v << v + v * -v;',
    '(= v (|| v (&& v (| v (^ v (& v (== v (< v (<< v (+ v (* v (- v))))))))))))',
  ],
  ['v - 1 - 2, v = v += 3;', '(comma (- (- v 1) 2) (= v (+= v 3)))'],
  ['v ? 1 : v ?: 3;', '(conditional v 1 (conditional v 3))'],
  ['*v++ = !v[1]->a;', '(= (dereference (postfix v)) (! (. (dereference (subscript v 1)) a)))'],
  ['(T) - 1; (v) - 1;', '(cast (declare T) (- 1)) (- v 1)'],
  ['(T)(1); (v)(1);', '(cast (declare T) 1) (call v 1)'],
  [
    '(GONE) v; (GONE *) v; (GONE) + v;',
    '(cast (declare GONE) v) (cast (declare GONE (pointer)) v) (+ GONE v)',
  ],
  ['sizeof (T) * sizeof (v) * 2;', '(* (* (sizeof (declare T)) (sizeof v)) 2)'],
  ['T * a; v * a; GONE * b;', '(declare T (pointer) a) (* v a) (declare GONE (pointer) b)'],
  ['int T; T * 2;', '(declare int T) (* T 2)'],
  ['{ int T; } T * a;', '(block (declare int T)) (declare T (pointer) a)'],
  ['typedef int v; v * a;', '(declare typedef int v) (declare v (pointer) a)'],
  [
    'unsigned long (*a[2])(T, ...);',
    '(declare unsigned-long (function (declare T)) (pointer) (array 2) a)',
  ],
  ['STATIC T FAR *a; GONE b PACKED;', '(declare T (pointer) a) (declare GONE b)'],
  [
    'v = (T[]){ [1] = 2, .a = 3 };',
    '(= v (compound literal (declare T (array)) (list (index 1) 2 .a 3)))',
  ],
  [
    'v(NAME ": %" FORMAT "!", offsetof(T, a), va_arg(v, T *));',
    '(call v ": %"?"!" (offsetof (declare T) .a) (call va_arg v (declare T (pointer))))',
  ],
  ['if (v) if (1) 2; else 3;', '(if v (if 1 2 3))'],
  ['switch (v) case 1 ... 2: out: return;', '(switch v (block (case 1 2) (label) (return)))'],
])('%s', (text, tree) => expect(statements(text)).toBe(tree));

test.each([
  ['v(1 v(2)); 3;', '!(call v 1 (call v 2)) 3'],
  ['if (v v(1)) 2; 3;', '!(if (unreadable v (call v 1)) 2) 3'],
  ['else 1;', '!(unreadable) 1'],
  ['1 @ 2; 3;', '!1 !(unreadable) 2 3'],
])('a flaw stays in its statement, and no call is lost: %s', (text, tree) =>
  expect(statements(text)).toBe(tree),
);

test('a function inside another is a flaw, and its body is no part of the outer one', () =>
  expect(statements('int g(void) { v(); } 1;')).toBe(
    '!(declare int (function (declare void)) g) 1',
  ));

test.each([
  ['parentheses', `${'('.repeat(5000)}1${')'.repeat(5000)};`],
  ['a sum', `1${' + n'.repeat(5000)};`],
  ['operators', `${'-~'.repeat(5000)}1;`],
  ['assignments', `${'n = '.repeat(5000)}1;`],
  ['calls', `${'f('.repeat(5000)}1${')'.repeat(5000)};`],
  ['members', `n${'.a'.repeat(5000)};`],
  ['sums in sums', `${'('.repeat(100)}n${`${' + n'.repeat(100)})`.repeat(100)};`],
  ['pointers', `int ${'*'.repeat(5000)}p;`],
  ['designators', `int a[] = { ${'[0]'.repeat(5000)} = 1 };`],
  ['blocks', `${'{'.repeat(5000)}${'}'.repeat(5000)}`],
  ['else-ifs', `${'if (n) n++; else '.repeat(5000)};`],
  ['a declarator', `int ${'(*'.repeat(5000)}p${')'.repeat(5000)};`],
  ['parameters', `${'int f('.repeat(5000)}${')'.repeat(5000)};`],
  ['structures', `${'struct { '.repeat(5000)}${'} s;'.repeat(5000)}`],
  ['an initializer', `int a[] = ${'{'.repeat(5000)}${'}'.repeat(5000)};`],
])('%s nested too deep leave one function out, with a note', async (_, text) => {
  const { findings, notes } = await analyze(
    `void Deep(int n) { ${text} }\nvoid Poll(void) { CRescheduleLast(); }`,
  );
  expect(notes.map(({ kind }) => kind)).toEqual(['limit']);
  expect(findings).toHaveLength(1);
});

test.each([
  ['a sum', `n = n${' + n'.repeat(900)};`],
  ['a sum of 64 bits', `long long w = n; w = w${' + w'.repeat(900)};`],
  ['casts', `n = ${'(char)(long long)'.repeat(450)}n;`],
  ['calls', `${'f('.repeat(450)}1${')'.repeat(450)};`],
  ['choices', `n = ${'n ? 1 : '.repeat(900)}2;`],
  ['loops', `${'while (n) '.repeat(900)};`],
  ['statement expressions', `${'({'.repeat(300)}1;${'});'.repeat(300)}`],
  ['structures', `${'struct { '.repeat(900)}int a;${'} s;'.repeat(900)}`],
  [
    'compound literals',
    `struct S { int a; }; struct T { struct S s; }; ${'(struct T){ '.repeat(100)}1${' }.s'.repeat(100)};`,
  ],
])('%s nested almost too deep are lowered', async (_, text) => {
  const { functions, notes } = await lower(`void Deep(int n) { ${text} }`);
  expect(notes).toEqual([]);
  expect(functions).toHaveLength(1);
});

test('an initializer that sets too much is left out, with a note', async () => {
  const { notes } = await lower('char a[9999][9999] = { [0 ... 9998][0 ... 9998] = 1 };');
  expect(notes).toMatchObject([{ kind: 'limit' }]);
});
