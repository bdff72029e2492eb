// Generates the JSON Schema of each API response from the TypeScript types that the site's code is checked against.
import { join } from 'node:path';
import { API, ElementFlags, SymbolFlags, TypeFlags } from 'typescript/sync';
import { root } from './dependencies.mjs';

const SIMPLE_TYPES = [
  [TypeFlags.String | TypeFlags.TemplateLiteral, { type: 'string' }],
  [TypeFlags.Number, { type: 'number' }],
  [TypeFlags.Boolean, { type: 'boolean' }],
  [TypeFlags.Null, { type: 'null' }],
  [TypeFlags.Unknown, {}],
];

const isUndefined = (type) => (type.flags & TypeFlags.Undefined) !== 0;
const membersOf = (type) => (type.isUnionType() ? type.getTypes() : [type]);

class SchemaWriter {
  /** The schemas of the types that have names. */
  components = {};
  #names = new Map();
  #checker;

  constructor(checker) {
    this.#checker = checker;
  }

  schemaOf(type) {
    // A branded id is an intersection with a string, and is serialised as that string.
    for (const part of type.isIntersectionType() ? type.getTypes() : [type]) {
      const simple = SIMPLE_TYPES.find(([flags]) => part.flags & flags);
      if (simple) return simple[1];
    }
    if (type.isLiteralType()) return { const: type.value };
    if (this.#checker.isArrayType(type)) return { type: 'array', items: this.#itemsOf(type)[0] };
    if (type.isTupleType()) return this.#tuple(type);
    const name = this.#nameOf(type);
    if (name === undefined) return this.#structure(type);
    if (!this.#names.has(type.id)) {
      // Two modules may use the same type name, so number the duplicates.
      const count = Object.keys(this.components).filter((each) => each.replace(/\d+$/, '') === name).length;
      const unique = count === 0 ? name : `${name}${count + 1}`;
      this.#names.set(type.id, unique);
      this.components[unique] = {};
      this.components[unique] = this.#structure(type);
    }
    return { $ref: `#/components/schemas/${this.#names.get(type.id)}` };
  }

  /** Returns undefined for an anonymous type, or an instance of a generic type such as Record. */
  #nameOf(type) {
    const alias = type.getAliasSymbol();
    if (alias) return type.getAliasTypeArguments().length === 0 ? alias.name : undefined;
    return type.isClassOrInterface() ? type.getSymbol().name : undefined;
  }

  #itemsOf(type) {
    return this.#checker.getTypeArguments(type).map((item) => this.schemaOf(item));
  }

  #tuple(type) {
    const { elementFlags } = type.getTarget();
    if (elementFlags.some((flags) => flags !== ElementFlags.Required)) throw this.#unsupported(type);
    const prefixItems = this.#itemsOf(type);
    const size = prefixItems.length;
    return { type: 'array', ...(size > 0 && { prefixItems }), minItems: size, maxItems: size };
  }

  #structure(type) {
    if (type.isUnionType()) return this.#union(type);
    if (!type.isObjectType() && !type.isIntersectionType()) throw this.#unsupported(type);
    if (type.getCallSignatures().length > 0) throw this.#unsupported(type);
    const schema = { type: 'object', properties: {}, required: [] };
    for (const field of type.getProperties()) {
      const fieldType = this.#checker.getTypeOfSymbol(field);
      // JSON leaves out a field whose value is undefined.
      if (isUndefined(fieldType)) continue;
      const description = field.getDocumentationComment(this.#checker);
      schema.properties[field.name] = { ...this.schemaOf(fieldType), ...(description && { description }) };
      const isOptional = field.flags & SymbolFlags.Optional || membersOf(fieldType).some(isUndefined);
      if (!isOptional) schema.required.push(field.name);
    }
    const values = type.getStringIndexType();
    if (values) schema.additionalProperties = values.flags & TypeFlags.Never ? false : this.schemaOf(values);
    return schema;
  }

  #union(type) {
    const members = type.getTypes().filter((member) => !isUndefined(member));
    const literals = members.filter((member) => member.isLiteralType()).map(({ value }) => value);
    const choices = members.filter((member) => !member.isLiteralType()).map((member) => this.schemaOf(member));
    const isBoolean = literals.length === 2 && literals.every((value) => typeof value === 'boolean');
    if (literals.length > 0) choices.unshift(isBoolean ? { type: 'boolean' } : { enum: literals });
    return choices.length === 1 ? choices[0] : { anyOf: choices };
  }

  #unsupported(type) {
    return new Error(`an answer of the API has the type ${this.#checker.typeToString(type)}, which is not plain JSON`);
  }
}

/** `answers` has the keys of the type `Answers`, and its schemas refer to `components`. */
export function answerSchemas() {
  const file = join(root, 'protocols/api/answers.ts');
  const api = new API({ cwd: root });
  try {
    const [project] = api.createSnapshot({ openProjects: [join(root, 'tsconfig.json')] }).getProjects();
    const { checker, program } = project;
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const writer = new SchemaWriter(checker);
    const answers = checker
      .getDeclaredTypeOfSymbol(exported.find(({ name }) => name === 'Answers'))
      .getProperties()
      .map((route) => [route.name, writer.schemaOf(checker.getTypeOfSymbol(route))]);
    return { answers: Object.fromEntries(answers), components: writer.components };
  } finally {
    api.close();
  }
}
