import './analyzer.test';
