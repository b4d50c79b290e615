import { expect, test } from 'vitest';
import { lex } from '../../../../server/frontends/c/text/lexer';
import { parse } from '../../../../server/frontends/c/parser/statements';
import { Scope } from '../../../../server/frontends/c/scope/scope';
import { child, type Node } from '../../../../server/frontends/c/parser/syntax';
import { analyze } from '../../analysis/fixture';

/** `T` is a type and `v` a variable. Nothing declares any other name. */
const read = (text: string) =>
  parse(
    lex('a.c', text).tokens,
    new Scope(
      new Map([
        ['T', 'type i4'],
        ['v', 'extern i4'],
      ]),
    ),
  );

function show({ type, operator, children, first, flaw }: Node): string {
  if (type === 'parenthesized' || type === 'expression_statement')
    return `${flaw ? '!' : ''}${children.map(show)}`;
  if (['identifier', 'literal', 'qualifier'].includes(type)) return first.text;
  const name = operator && type !== 'postfix' ? operator : type.replace('_declarator', '');
  return type === 'type_words'
    ? children.map(show).join('-')
    : `${flaw ? '!' : ''}(${[name, ...children.map(show)].join(' ')})`;
}

const statements = (text: string) =>
  child(read(`void f(void) { ${text} }`)[0], 'body')!
    .children.map(show)
    .join(' ');

test.each([
  [
    'v = v || v && v | v ^ v & v == v < v << v + v * -v;',
    '(= v (|| v (&& v (| v (^ v (& v (== v (< v (<< v (+ v (* v (- v))))))))))))',
  ],
  ['v - 1 - 2, v = v += 3;', '(comma (- (- v 1) 2) (= v (+= v 3)))'],
  ['v ? 1 : v ?: 3;', '(conditional v 1 (conditional v 3))'],
  ['*v++ = !v[1]->a;', '(= (* (postfix v)) (! (-> (subscript v 1))))'],
  ['(T) - 1; (v) - 1;', '(cast (declaration T) (- 1)) (- v 1)'],
  ['(T)(1); (v)(1);', '(cast (declaration T) 1) (call v (arguments 1))'],
  [
    '(GONE) v; (GONE *) v; (GONE) + v;',
    '(cast (declaration GONE) v) (cast (declaration GONE (pointer)) v) (+ GONE v)',
  ],
  ['sizeof (T) * sizeof (v) * 2;', '(* (* (sizeof (declaration T)) (sizeof v)) 2)'],
  ['T * a; v * a; GONE * b;', '(declaration T (pointer a)) (* v a) (declaration GONE (pointer b))'],
  ['int T; T * 2;', '(declaration int T) (* T 2)'],
  ['typedef int v; v * a;', '(declaration typedef int v) (declaration v (pointer a))'],
  [
    'unsigned long (*a[2])(T, ...);',
    '(declaration unsigned-long (function (pointer (array a 2)) (list (declaration T) (unknown))))',
  ],
  ['STATIC T FAR *a; GONE b PACKED;', '(declaration T (pointer a)) (declaration GONE b)'],
  [
    'v = (T[]){ [1] = 2, .a = 3 };',
    '(= v (compound_literal (declaration T (array)) (initializer_list (initializer_pair (subscript_designator 1) 2) (initializer_pair (field_designator) 3))))',
  ],
  [
    'v(NAME ": %" FORMAT "!", offsetof(T, a), va_arg(v, T *));',
    '(call v (arguments ": %" (unknown) (call va_arg (arguments v (unknown)))))',
  ],
  ['if (v) if (1) 2; else 3;', '(if v (if 1 2 3))'],
  ['switch (v) case 1 ... 2: out: return;', '(switch v (block (case 1 2) (label) (return)))'],
])('%s', (text, tree) => expect(statements(text)).toBe(tree));

test.each([
  ['v(1 v(2)); 3;', '!(call v (arguments 1 (call v (arguments 2)))) 3'],
  ['if (v v(1)) 2; 3;', '!(if (comma v (call v (arguments 1)) (unknown)) 2) 3'],
  ['else 1;', '!(unknown) 1'],
  ['1 @ 2; 3;', '!1 !(unknown) 2 3'],
])('a flaw stays in its statement, and no call is lost: %s', (text, tree) =>
  expect(statements(text)).toBe(tree),
);

test.each([
  ['parentheses', `${'('.repeat(5000)}1${')'.repeat(5000)};`],
  ['a sum', `1${' + n'.repeat(5000)};`],
  ['operators', `${'-~'.repeat(5000)}1;`],
  ['assignments', `${'n = '.repeat(5000)}1;`],
  ['calls', `${'f('.repeat(5000)}1${')'.repeat(5000)};`],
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
