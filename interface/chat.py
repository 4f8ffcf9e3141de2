"""Ask a language model, on the server that the environment names. It gets text and no tools, and gives text."""

import os

from noninf.symbolic.errors import InputError

_RETRIES = 3
#: In seconds, for one reply. A local model may be slow.
_PATIENCE = 900
_LONGEST_REPLY = 200_000


class NoReply(Exception):
    """One request came to nothing. Others may not."""


class Chat:
    """`server` is its address, without any password. The key is kept out of all that leaves this class."""

    def __init__(self, model: str) -> None:
        if not isinstance(model, str) or not model.strip() or not model.isprintable() or len(model) > 200:
            raise InputError(f"`assistant` takes the name of a model; got {model!r:.40}.")
        address, self._key = (os.environ.get(name, "").strip() for name in ("OPENAI_BASE_URL", "OPENAI_API_KEY"))
        if not address and not self._key:
            raise InputError(
                "`assistant` sends the manuscript to a server. Name it in OPENAI_BASE_URL, and give any key that it "
                "needs in OPENAI_API_KEY."
            )
        if not (self._key.isascii() and self._key.isprintable()):
            raise InputError("OPENAI_API_KEY has a character that no key has.")
        try:
            import openai
        except ImportError:
            raise InputError("`assistant` needs the extra: pip install '.[assistant]', in the checkout.") from None
        try:
            self._client = openai.OpenAI(
                base_url=address or "https://api.openai.com/v1",
                api_key=self._key or "none",
                max_retries=_RETRIES,
                timeout=_PATIENCE,
            )
            url = self._client.base_url
        except Exception:  # of a kind that depends on its library for HTTP
            url = None
        if not url or url.scheme not in ("http", "https") or not url.host:
            raise InputError("OPENAI_BASE_URL must be an address such as http://localhost:8080/v1.")
        self.model, self.server = model, f"{url.scheme}://{url.netloc.decode()}"

    def _without_key(self, text: str) -> str:
        return text.replace(self._key, "[key]") if len(self._key) > 7 else text  # a short one is only a placeholder

    def reply(self, instructions: str, request: str) -> str:
        """Raises `NoReply`; or `InputError`, if there is no use in going on."""
        import openai

        try:
            answer = self._client.chat.completions.create(
                model=self.model,
                messages=[{"role": "system", "content": instructions}, {"role": "user", "content": request}],
            )
            choice = answer.choices[0]
            text, is_cut_short = choice.message.content, choice.finish_reason == "length"
        except (openai.AuthenticationError, openai.PermissionDeniedError):
            raise InputError(f"{self.server} does not accept the key in OPENAI_API_KEY.") from None
        except openai.APIStatusError as error:
            said = f"{self._without_key(error.message):.300}"
            if error.status_code == 404 or error.code == "model_not_found":
                advice = "Check its name, and that OPENAI_BASE_URL ends as it should, often in /v1."
                raise InputError(f"{self.server} has no model {self.model}. {advice}") from None
            if error.status_code in (400, 413, 422):
                raise NoReply(f"The server refused the request. {said}") from None
            raise InputError(f"{self.server} did not answer, though it was asked again. {said}") from None
        except openai.APIConnectionError:
            raise InputError(f"{self.server} could not be reached, or stopped answering.") from None
        except (AttributeError, LookupError, TypeError, ValueError):
            raise NoReply("The server's answer was not a chat completion.") from None
        if not isinstance(text, str) or is_cut_short or len(text) > _LONGEST_REPLY:
            raise NoReply("The reply was cut short." if is_cut_short else "The reply was empty, or too long.")
        return self._without_key(text)
