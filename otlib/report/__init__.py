"""Every sentence, record, drawing and page.

Nothing here computes a result. So the pipeline leaves this package out of its jobs' keys.
"""
