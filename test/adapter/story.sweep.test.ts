import './story.test';
