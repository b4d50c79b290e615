import { extname } from 'node:path';
import { C } from './c';
import { GNU_ASSEMBLY } from './gnu-assembly';
import type { SourceLanguage } from './language';
import { NASM } from './nasm';

/** An INPUT with no extension is looked for in this order. */
export const SOURCE_LANGUAGES: readonly SourceLanguage[] = [C, GNU_ASSEMBLY, NASM];

export const SOURCE_EXTENSIONS = SOURCE_LANGUAGES.flatMap(({ extensions }) => extensions);

function extensionOf(path: string): string {
  return extname(path).toLowerCase();
}

/** Those of sources and of the files that they include, in one family or in all. */
export function textExtensions(family?: SourceLanguage['family']): string[] {
  const languages = SOURCE_LANGUAGES.filter((language) => !family || language.family === family);
  return [...new Set(languages.flatMap((each) => [...each.extensions, each.includeExtension]))];
}

/** Undefined for any file that is not named as a source, such as a header or an object. */
export function languageOf(path: string): SourceLanguage | undefined {
  return SOURCE_LANGUAGES.find(({ extensions }) => extensions.includes(extensionOf(path)));
}

export function isIncludeFile(path: string): boolean {
  return SOURCE_LANGUAGES.some(({ includeExtension }) => includeExtension === extensionOf(path));
}

export function isCSource(path: string): boolean {
  return languageOf(path)?.family === 'c';
}

export function isAssemblySource(path: string): boolean {
  return languageOf(path)?.family === 'assembly';
}

/** An assembly source, or a file that one includes. */
export function isAssemblyText(path: string): boolean {
  return textExtensions('assembly').includes(extensionOf(path));
}

/**
 * `text` as a comment in a file. An included file is taken to be like the `sources` that use it.
 */
export function commentFor(text: string, path: string, sources: readonly string[]): string {
  const used = sources.map(languageOf);
  const including = SOURCE_LANGUAGES.findLast(
    (language) => used.includes(language) && language.includeExtension === extensionOf(path),
  );
  return (languageOf(path) ?? including ?? C).comment(text);
}
