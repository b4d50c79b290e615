import { serveOnStdio } from './connection';

serveOnStdio();
