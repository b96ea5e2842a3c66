from databricks.sdk.core import Config
from openai import OpenAI

cfg = Config(profile="dev")
client = OpenAI(
    base_url=f"{cfg.host}/serving-endpoints",
    api_key=lambda: cfg.authenticate()["Authorization"].removeprefix("Bearer "),
)
reply = client.chat.completions.create(model="my-endpoint", messages=[{"role": "user", "content": "Hi"}])
print(reply.choices[0].message.content)
