export { lookup, mimes } from "npm:mrmime@2.0.1";
