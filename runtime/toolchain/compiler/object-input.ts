import { readElfObject } from '../../formats/elf/object-reader';
import { isElf, wrongKindOfFile } from '../../formats/file-kind';
import { MAX_MODULE_BYTES } from '../../formats/limits';
import type { ObjectFile } from '../../formats/object';
import { readBinaryFile } from '../../support/text-file';
import { SOURCE_LANGUAGES } from '../languages/registry';

/** The one place that knows which formats objects come in. Messages call the object `name`. */
export function readObjectFile(file: string, name = file): ObjectFile {
  const bytes = readBinaryFile(file, MAX_MODULE_BYTES);
  if (isElf(bytes)) return readElfObject(bytes, name);
  const sources = SOURCE_LANGUAGES.map(
    (language) => `${language.name} (${language.extensions[0]})`,
  );
  const advice = `INPUT takes ${sources.join(', ')} and 32-bit x86 ELF objects.`;
  throw wrongKindOfFile(bytes, name, 'an ELF object', advice);
}
