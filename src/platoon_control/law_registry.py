"""Our laws, by the names that `controller.law` takes. A user's is named as on the right."""

LAWS = {
    "sampled": "platoon_control.laws.sampled:Sampled",
    "predictive": "platoon_control.laws.predictive:Predictive",
    "acc": "platoon_control.laws.acc:Acc",
    "ploeg": "platoon_control.laws.ploeg:Ploeg",
    "path": "platoon_control.laws.path:Path",
}
SPATIAL_LAWS = ("sampled", "predictive")  # these take gains, and are supervised
