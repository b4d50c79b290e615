import './clang.test';
