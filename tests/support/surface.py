"""What programs can see of the command line: its commands, their flags, and their JSON."""


def parameters_of(command, words=()):
    """For each command, its arguments in order and its flags, with what each takes."""
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [each for each in command.params if each.param_type_name == "option"]
    found = {
        " ".join(words): {
            "arguments": [{"required": each.required, "count": each.nargs} for each in arguments],
            "flags": {
                name: {
                    "required": flag.required,
                    "takes_value": not flag.is_flag,
                    "default": str(flag.default),
                }
                for flag in flags
                for name in flag.opts
            },
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= parameters_of(inner, (*words, name))
    return found


def keys_in(value, path=""):
    """The path of every key, with the kind of value that it leads to."""
    if isinstance(value, dict):
        return {key for name, inner in value.items() for key in keys_in(inner, f"{path}.{name}")}
    if isinstance(value, list):
        return {f"{path}: list"}.union(*(keys_in(inner, f"{path}[]") for inner in value))
    kinds = {bool: "truth", int: "number", float: "number", str: "text", type(None): "null"}
    return {f"{path}: {kinds[type(value)]}"}
