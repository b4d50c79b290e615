import './examples.test';
