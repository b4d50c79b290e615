import './breakpoints.test';
