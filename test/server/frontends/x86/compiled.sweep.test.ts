import './compiled.test';
