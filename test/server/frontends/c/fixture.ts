import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import {
  cArguments,
  targetArguments,
} from '../../../../runtime/toolchain/compiler/compiler-arguments';
import { findCompiler, includeFolders } from '../../../../runtime/toolchain/compiler/find-compiler';
import { runTool } from '../../../../runtime/toolchain/compiler/run-tool';
import { CFrontEnd, type COptions } from '../../../../server/frontends/c/front-end';
import type { Expression, Unit } from '../../../../server/graph/graph';
import { forEachExpression, forEachStep, type Step } from '../../../../server/graph/walk';
import { folderWith } from '../../../support/files';

export const SOURCE = resolve('/driver/a.c');
export const COMPILER_HEADERS = includeFolders()[1];

/** A source that can be edited and lowered again. Only the compiler's headers are there to include. */
export function openSource(options: Partial<COptions> = {}) {
  const frontEnd = new CFrontEnd();
  const headers = readdirSync(COMPILER_HEADERS);
  const isHeader = (path: string) =>
    dirname(path) === COMPILER_HEADERS && headers.includes(basename(path));
  const lower = (text: string) => {
    const read = (path: string) => {
      if (path === SOURCE) return text;
      return isHeader(path) ? readFileSync(path, 'utf8') : undefined;
    };
    return frontEnd.lower(SOURCE, { read, list: () => [] }, { includeFolders: [], ...options });
  };
  return { frontEnd, lower };
}

export function lower(text: string, options?: Partial<COptions>) {
  return openSource(options).lower(text);
}

export function stepsIn(unit: Unit) {
  const steps: Step[] = [];
  for (const { body } of unit.functions) forEachStep(body, (step) => steps.push(step));
  return steps;
}

export function expressionsIn<Kind extends Expression['kind']>(unit: Unit, kind: Kind) {
  const all: Expression[] = [];
  for (const step of stepsIn(unit)) forEachExpression(step, (expression) => all.push(expression));
  return all.filter(
    (expression): expression is Expression & { kind: Kind } => expression.kind === kind,
  );
}

/** What the compiler writes for this source, with the build's own arguments and these. */
export async function compilerOutput(text: string, ...flags: string[]) {
  const folder = folderWith({ 'a.c': text });
  const compiler = await findCompiler(undefined, folder);
  const given = [...targetArguments(compiler), ...cArguments(compiler), '-w', '-nostdinc'];
  const args = [...given, '-isystem', COMPILER_HEADERS, ...flags, 'a.c', '-o', 'out'];
  const { succeeded, output } = await runTool(compiler.command, args, folder);
  if (!succeeded) throw new Error(output);
  return readFileSync(join(folder, 'out'));
}
