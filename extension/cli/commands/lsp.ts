import { createConnection } from 'vscode-languageserver/node';
import { serve } from '../../../server/lsp/server';
import { parseOptions } from '../command';

export const usage = `Usage: nwdrv lsp

Runs the language server on standard input and output, for any editor. It ends when its input closes.`;

export function run(args: string[]): Promise<number> {
  // Many editors add these two by themselves.
  parseOptions('lsp', args, { stdio: { type: 'boolean' }, clientProcessId: { type: 'string' } });
  serve(createConnection(process.stdin, process.stdout));
  // The connection ends the process, with the status that the protocol asks for.
  return new Promise(() => {});
}
