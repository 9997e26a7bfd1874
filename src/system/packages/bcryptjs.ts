export * from "npm:bcryptjs@3.0.3";
