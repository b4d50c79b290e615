import './instructions.test';
