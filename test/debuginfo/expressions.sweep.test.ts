import './expressions.test';
