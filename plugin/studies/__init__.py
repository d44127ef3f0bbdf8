"""Many cases and seeds, on this machine or a cluster, resumable after a kill.

`runner` asks the `store` for each answer that a study needs, and has workers find the missing
ones (`tasks`). `pooling` sees only stored answers, so no result depends on who ran what.
"""
