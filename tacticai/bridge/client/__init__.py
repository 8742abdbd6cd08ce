"""The clients for Python, blocking and for asyncio."""
