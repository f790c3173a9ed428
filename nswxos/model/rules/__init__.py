"""The organiser's rules: `stated` has their data, and each kind of rule has a file of its own."""

from nswxos.model.rules.stated import Opening, Per, Quota, Rules

__all__ = ["Opening", "Per", "Quota", "Rules"]
