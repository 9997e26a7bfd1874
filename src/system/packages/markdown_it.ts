export { default } from "npm:markdown-it@15.0.3";
