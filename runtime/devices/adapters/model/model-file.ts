import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { compileFunction } from 'node:vm';
import type { AdapterModel } from '../../../include/nwmodel';
import { InputError, messageOf } from '../../../support/input-error';
import { readTextFile } from '../../../support/text-file';

const API_VERSION = 1;
const EXPORTS = /^\s*(module\.)?exports\b/;

/**
 * A model's source. Whatever goes wrong in its code comes out as an InputError that names the line.
 */
export class ModelFile {
  readonly model: AdapterModel;
  /** The line blamed when the stack names none. */
  private readonly exportLine: number;

  constructor(private readonly path: string) {
    const source = readTextFile(path);
    const exportIndex = source.split('\n').findIndex((line) => EXPORTS.test(line));
    this.exportLine = Math.max(0, exportIndex) + 1;
    this.model = this.guard(() => check(this.evaluate(source)))();
  }

  /**
   * `origin` is an error made where the callback was declared, for faults that are found after it
   * has returned.
   */
  guard<Arguments extends unknown[], Result>(
    work: (...given: Arguments) => Result,
    origin?: Error,
  ): (...given: Arguments) => Result {
    return (...given) => {
      try {
        const result = work(...given);
        if (!(result instanceof Promise)) return result;
        result.catch(() => {});
        throw new Error(
          'Its functions must not be async, because they run in virtual time. Use card.timer().',
        );
      } catch (error) {
        if (error instanceof InputError && error.problems.length > 0) throw error;
        const line = this.lineOf(error) ?? this.lineOf(origin) ?? this.exportLine;
        throw InputError.at(
          { file: this.path, line },
          `The adapter model failed: ${messageOf(error)}`,
        );
      }
    };
  }

  /**
   * Unlike `require`, this reads the file anew for each machine, and ignores the "type" of a
   * package.json above it.
   */
  private evaluate(source: string): unknown {
    const module = { exports: {} };
    const scope = {
      module,
      exports: module.exports,
      require: createRequire(this.path),
      __filename: this.path,
      __dirname: dirname(this.path),
    };
    try {
      // Strict mode makes a misspelt state field an error.
      const body = `'use strict';${source.replace(/^#!/, '//')}`;
      const run = compileFunction(body, Object.keys(scope), { filename: this.path });
      run(...Object.values(scope));
    } catch (error) {
      if (error instanceof SyntaxError && /'export'|import statement/.test(error.message)) {
        error.message = `${error.message}. A model is CommonJS: use require() and module.exports.`;
      }
      throw error;
    }
    return module.exports;
  }

  private lineOf(error: unknown): number | undefined {
    const stack = error instanceof Error ? (error.stack ?? '') : '';
    const line = parseInt(stack.split(`${this.path}:`)[1]);
    return line > 0 ? line : undefined;
  }
}

function check(exported: unknown): AdapterModel {
  const { apiVersion, name, create } = Object(exported) as Partial<AdapterModel>;
  if (apiVersion === undefined)
    throw new Error(
      `Write module.exports = { apiVersion: ${API_VERSION}, name: '...', create(card) { ... } }.`,
    );
  if (apiVersion !== API_VERSION)
    throw new Error(
      `Its apiVersion is ${JSON.stringify(apiVersion)}, and this release runs only ${API_VERSION}.`,
    );
  if (typeof name !== 'string' || name === '') throw new Error('Give it a "name" string.');
  if (typeof create !== 'function') throw new Error('Give it a "create(card)" function.');
  return exported as AdapterModel;
}
