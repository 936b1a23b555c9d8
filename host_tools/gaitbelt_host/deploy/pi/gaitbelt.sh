#!/bin/sh
# Written by gaitbelt deploy.
GAITBELT_PREFIX=@PREFIX@/ exec @PREFIX@/opt/gaitbelt/current/bin/python -I -m gaitbelt "$@"
