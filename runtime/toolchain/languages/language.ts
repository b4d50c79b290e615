import type { ObjectFile } from '../../formats/object';
import type { InputError } from '../../support/input-error';
import type { CompileFlags } from '../compiler/compile-flags';
import type { Compiler } from '../compiler/find-compiler';
import type { Staging } from '../compiler/staging';

/** All that the build, the checker, the debugger and the editor know of one source language. */
export interface SourceLanguage {
  /** As messages and the manual write it. */
  name: string;
  /** In lower case, with the dot. The usual one comes first. */
  extensions: readonly string[];
  /** That of the files which a source includes. */
  includeExtension: string;
  /** The checker reads C as text, and assembly as the machine code that it gives. */
  family: 'c' | 'assembly';
  /** The languages that VS Code and its other extensions may open such a file in. */
  editorLanguages: readonly string[];
  /** If so, a build that cannot find the C compiler stops before it compiles anything. */
  needsCompiler: boolean;
  comment(text: string): string;
  /** Throws an InputError if the source has errors. */
  compile(job: CompileJob): Promise<ObjectFile>;
}

/** One source to compile, and what the build lends a language for that. */
export interface CompileJob {
  /** The user's file. Tools read the copy that `staging` makes of it. */
  path: string;
  /** Where the object may be written. Other files of this job may have names that start so. */
  output: string;
  flags: CompileFlags;
  includeFolders: readonly string[];
  staging: Staging;
  findCompiler(): Promise<Compiler>;
  findOnPath(name: string): string | undefined;
  /**
   * Keeps the tool's warnings, and throws its errors. `explain` is asked about a failure for which
   * the tool names no line.
   */
  run(
    command: string,
    args: readonly string[],
    explain?: (output: string) => InputError | undefined,
  ): Promise<void>;
  /** The object that a tool has written to `output`. */
  readOutput(): ObjectFile;
}
