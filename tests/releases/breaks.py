"""What would break a program written against an earlier surface. Additions never do."""

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def in_names(before, after):
    for address, parameters in before.items():
        if address not in after:
            yield f"{address} is gone"
        elif parameters is not None and after[address] is not None:
            yield from (f"{address}: {each}" for each in _in_call(parameters, after[address]))


def _in_call(before, after):
    old, new = (
        {name: (kind, optional) for name, kind, optional in each} for each in (before, after)
    )
    old_order, new_order = ([n for n in each if each[n][0] in POSITIONAL] for each in (old, new))
    if new_order[: len(old_order)] != old_order:
        yield f"its positional parameters were {old_order}"
    new_kinds = {kind for kind, _ in new.values()}
    for name, (kind, _) in old.items():
        if kind not in new_kinds if kind in VARIADIC else name not in new:
            yield f"{name} is gone"
    for name, (kind, optional) in new.items():
        if not optional and kind not in VARIADIC and old.get(name, (kind, True))[1]:
            yield f"{name} is now required"


def in_commands(before, after):
    for command, flags in before.items():
        now = after.get(command, {})
        for flag, was in flags.items():
            if flag not in now:
                yield f"{command} {flag} is gone"
            elif now[flag]["choices"] and set(was["choices"]) - set(now[flag]["choices"]):
                yield f"{command} {flag} lost a choice"
        for flag in now:
            if now[flag]["required"] and not flags.get(flag, {}).get("required"):
                yield f"{command} {flag} is now required"


def in_openapi(before, after):
    old_paths, new_paths = (_resolved(each["paths"], each) for each in (before, after))
    for path, operations in old_paths.items():
        for method, old in operations.items():
            where = f"{method.upper()} {path}"
            if (new := new_paths.get(path, {}).get(method)) is None:
                yield f"{where} is gone"
                continue
            yield from _in_schema(_query(old), _query(new), f"{where} query", is_sent=True)
            yield from _in_body(old.get("requestBody"), new.get("requestBody"), where, is_sent=True)
            for status, response in old["responses"].items():
                if status not in new["responses"]:
                    yield f"{where} no longer answers {status}"
                else:
                    yield from _in_body(response, new["responses"][status], where, is_sent=False)


def _resolved(node, document):
    if isinstance(node, list):
        return [_resolved(each, document) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        name = node["$ref"].rpartition("/")[2]
        return _resolved(document["components"]["schemas"][name], document)
    node = {key: _resolved(value, document) for key, value in node.items()}
    for part in node.pop("allOf", []):
        node |= part
    if parts := node.pop("oneOf", []):
        node["enum"] = [value for part in parts for value in part.get("enum", [])]
    return node


def _query(operation):
    parameters = operation.get("parameters", [])
    return {
        "properties": {each["name"]: each.get("schema", {}) for each in parameters},
        "required": [each["name"] for each in parameters if each.get("required")],
    }


def _in_body(old, new, where, *, is_sent):
    old, new = old or {}, new or {}
    if new.get("required") and not old.get("required"):
        yield f"{where} now needs a body"
    for media, content in old.get("content", {}).items():
        if media not in new.get("content", {}):
            yield f"{where} dropped {media}"
        else:
            schemas = content["schema"], new["content"][media]["schema"]
            yield from _in_schema(*schemas, where, is_sent=is_sent)


def _in_schema(old, new, where, *, is_sent):
    """A request may ask for less than it did, and a response may give more."""
    if (old.get("type"), old.get("format")) != (new.get("type"), new.get("format")):
        yield f"{where} changed its type"
    wide, narrow = (new, old) if is_sent else (old, new)
    if narrow.get("nullable") and not wide.get("nullable"):
        yield f"{where} changed whether it may be null"
    if is_sent:
        if "enum" in new and set(old.get("enum", [object()])) - set(new["enum"]):
            yield f"{where} lost a value"
        for name in set(new.get("required", [])) - set(old.get("required", [])):
            yield f"{where} now requires {name}"
    for name, schema in old.get("properties", {}).items():
        if name not in new.get("properties", {}):
            yield f"{where} lost {name}"
        else:
            yield from _in_schema(
                schema, new["properties"][name], f"{where} {name}", is_sent=is_sent
            )
    if "items" in old:
        yield from _in_schema(old["items"], new.get("items", {}), where, is_sent=is_sent)
