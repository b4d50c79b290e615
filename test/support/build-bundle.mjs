// Builds one bundle into a folder. The placeholders of bundle.mjs run this.
import { buildBundle } from '../../esbuild.config.mjs';

const [name, folder] = process.argv.slice(2);
await buildBundle(name, folder);
