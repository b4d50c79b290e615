import {
  LSPErrorCodes,
  ResponseError,
  type CancellationToken,
  type Connection,
  type TextDocumentIdentifier,
} from 'vscode-languageserver';
import { isDefinitionFile } from '../../runtime/toolchain/program';
import type { FileContext } from './context';
import { definitionCompletions, definitionHover, definitionTarget } from './definition-help';
import { codeLenses, inlayHints } from './levels';
import { quickFixes } from './quick-fixes';
import { routineCompletions, routineHover, signatureHelp } from './routine-help';

/** Undefined for a file that belongs to no driver. */
type FindContext = (uri: string) => Promise<FileContext | undefined>;

/** Says which feature answers each request, in a definition file and in a source. */
export function answerRequests(connection: Connection, findContext: FindContext): void {
  function answer<Params extends { textDocument: TextDocumentIdentifier }, Result>(
    handle: (context: FileContext, params: Params) => Result,
  ): (params: Params, token: CancellationToken) => Promise<Result | null> {
    return async (params, token) => {
      const context = await findContext(params.textDocument.uri);
      if (token.isCancellationRequested)
        throw new ResponseError(LSPErrorCodes.RequestCancelled, 'The request was cancelled.');
      return context ? handle(context, params) : null;
    };
  }

  connection.onHover(
    answer((context, { position }) => {
      if (isDefinitionFile(context.path)) return definitionHover(context, position);
      return routineHover(context, position);
    }),
  );
  connection.onCompletion(
    answer((context, { position }) => {
      if (isDefinitionFile(context.path)) return definitionCompletions(context, position);
      return routineCompletions(context, position);
    }),
  );
  connection.onSignatureHelp(
    answer((context, { position }) =>
      isDefinitionFile(context.path) ? null : signatureHelp(context, position),
    ),
  );
  connection.onDefinition(
    answer((context, { position }) =>
      isDefinitionFile(context.path) ? definitionTarget(context, position) : null,
    ),
  );
  connection.onCodeAction(answer((context, { range }) => quickFixes(context, range)));
  connection.onCodeLens(
    answer((context) => (context.settings.codeLens ? codeLenses(context) : null)),
  );
  connection.languages.inlayHint.on(
    answer((context, { range }) =>
      context.settings.inlayHints ? inlayHints(context, range) : null,
    ),
  );
}
