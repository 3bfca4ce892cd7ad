# snakemake --cores N [--config study=FILE out=DIR]
#
# A job's file is named by a digest of its inputs and of the code, and all paths are within the results folder.

import sys

from blastrel.pipeline.workflow import Run

study = Run.from_config(config)
python = sys.executable
JOB = "{python:q} -P -m blastrel.pipeline.job {output[0]} > {log} 2>&1"


workdir: study.folder


wildcard_constraints:
    key="[0-9a-f]{24}",


onstart:
    study.write_specifications()


onsuccess:
    study.show_verdicts()


onerror:
    study.show_failures()


if study.is_published:
    study.show_verdicts()

    rule all:
        input:
            study.plan.report.output,

else:

    rule all:
        localrule: True
        input:
            study.plan.report.output,
        shell:
            "{python:q} -P -m blastrel.pipeline.publishing {input}"


rule load:
    output:
        "cache/load/{key}.h5",
    log:
        "logs/load/{key}.log",
    shell:
        JOB


rule response:
    input:
        study.upstream,
    output:
        "cache/response/{key}.h5",
    log:
        "logs/response/{key}.log",
    shell:
        JOB


rule resistance:
    output:
        "cache/resistance/{key}.h5",
    log:
        "logs/resistance/{key}.log",
    shell:
        JOB


rule system:
    output:
        "cache/system/{key}.h5",
    log:
        "logs/system/{key}.log",
    shell:
        JOB


rule samples:
    output:
        "cache/samples/{key}.h5",
    log:
        "logs/samples/{key}.log",
    shell:
        JOB


rule robustness:
    input:
        study.upstream,
    output:
        "cache/robustness/{key}.h5",
    log:
        "logs/robustness/{key}.log",
    shell:
        JOB


rule surrogate:
    input:
        study.upstream,
    output:
        "cache/surrogate/{key}.h5",
    log:
        "logs/surrogate/{key}.log",
    shell:
        JOB


rule report:
    input:
        study.upstream,
    output:
        multiext("cache/report/{key}", ".h5", ".html", ".summary", ".csv"),
    log:
        "logs/report/{key}.log",
    shell:
        JOB
